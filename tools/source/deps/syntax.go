package deps

import (
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"strings"

	"go.starlark.net/syntax"
)

// maxDepth bounds the nesting of values, and of variables that name each other.
const maxDepth = 64

var errTooDeep = errors.New("nested too deeply")

// python has the options that let Starlark's parser read DEPS files.
var python = new(syntax.FileOptions)

// lexeme matches a comment or a string, with the space that follows it.
var lexeme = regexp.MustCompile(`(#.*|'(?:[^'\\\n]|\\(?s:.))*'|"(?:[^"\\\n]|\\(?s:.))*")(\s*)`)

// joinStrings puts a plus between strings that stand side by side. Python joins
// those, as Chromium's DEPS expects, and Starlark does not.
func joinStrings(text string) string {
	var b strings.Builder
	done, afterString := 0, false
	for _, at := range lexeme.FindAllStringIndex(text, -1) {
		afterString = afterString && at[0] == done
		isString := text[at[0]] != '#'
		b.WriteString(text[done:at[0]])
		if isString && afterString {
			b.WriteByte('+')
		}
		b.WriteString(text[at[0]:at[1]])
		done, afterString = at[1], afterString || isString
	}
	return b.String() + text[done:]
}

// lineError puts the line of a syntax error before its reason.
func lineError(err error) error {
	if fault, ok := errors.AsType[syntax.Error](err); ok {
		return fmt.Errorf("line %d: %s", fault.Pos.Line, fault.Msg)
	}
	return err
}

// An evaluator gives the value of Var('name'), or of a bare name. It evaluates
// the part of Python that DEPS files and their conditions use, whose values are
// string, bool, int, nil, []any and map[string]any.
type evaluator func(name string, depth int) (any, error)

// assign evaluates the statements "name = value" of a file into assigned.
func (lookUp evaluator) assign(text string, assigned map[string]any) error {
	file, err := python.Parse("", joinStrings(text), 0)
	if err != nil {
		return lineError(err)
	}
	for _, statement := range file.Stmts {
		assignment, ok := statement.(*syntax.AssignStmt)
		if !ok || assignment.Op != syntax.EQ {
			return unsupported(statement)
		}
		name, ok := assignment.LHS.(*syntax.Ident)
		if !ok {
			return unsupported(statement)
		}
		if assigned[name.Name], err = lookUp.value(assignment.RHS, 0); err != nil {
			return err
		}
	}
	return nil
}

func (lookUp evaluator) expression(text string, depth int) (any, error) {
	expr, err := python.ParseExpr("", joinStrings(strings.TrimSpace(text)), 0)
	if err != nil {
		return nil, lineError(err)
	}
	return lookUp.value(expr, depth)
}

func unsupported(node syntax.Node) error {
	return fmt.Errorf("line %d: this is more Python than a DEPS file may use", syntax.Start(node).Line)
}

var constants = map[string]any{"True": true, "False": false, "None": nil}

func (lookUp evaluator) value(expr syntax.Expr, depth int) (any, error) {
	if depth++; depth > maxDepth {
		return nil, fmt.Errorf("line %d: %w", syntax.Start(expr).Line, errTooDeep)
	}
	switch e := expr.(type) {
	case *syntax.Literal:
		if number, ok := e.Value.(int64); ok {
			return int(number), nil
		}
		return e.Value, nil
	case *syntax.Ident:
		if value, ok := constants[e.Name]; ok {
			return value, nil
		}
		return lookUp(e.Name, depth)
	case *syntax.ParenExpr:
		return lookUp.value(e.X, depth)
	case *syntax.ListExpr:
		return lookUp.values(depth, e.List...)
	case *syntax.TupleExpr:
		return lookUp.values(depth, e.List...)
	case *syntax.DictExpr:
		return lookUp.dict(e, depth)
	case *syntax.CallExpr:
		return lookUp.call(e, depth)
	case *syntax.BinaryExpr:
		return lookUp.binary(e, depth)
	case *syntax.UnaryExpr:
		if e.Op == syntax.NOT {
			value, err := lookUp.value(e.X, depth)
			return !truth(value), err
		}
	}
	return nil, unsupported(expr)
}

func (lookUp evaluator) values(depth int, exprs ...syntax.Expr) (values []any, err error) {
	values = make([]any, len(exprs))
	for i, expr := range exprs {
		if values[i], err = lookUp.value(expr, depth); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (lookUp evaluator) dict(e *syntax.DictExpr, depth int) (any, error) {
	dict := map[string]any{}
	for _, element := range e.List {
		entry := element.(*syntax.DictEntry)
		pair, err := lookUp.values(depth, entry.Key, entry.Value)
		if err != nil {
			return nil, err
		}
		dict[fmt.Sprint(pair[0])] = pair[1]
	}
	return dict, nil
}

func (lookUp evaluator) call(e *syntax.CallExpr, depth int) (any, error) {
	function, _ := e.Fn.(*syntax.Ident)
	if function == nil || function.Name != "Var" && function.Name != "Str" || len(e.Args) != 1 {
		return nil, unsupported(e)
	}
	argument, err := lookUp.value(e.Args[0], depth)
	if err != nil || function.Name == "Str" {
		return argument, err
	}
	return lookUp(fmt.Sprint(argument), depth)
}

func (lookUp evaluator) binary(e *syntax.BinaryExpr, depth int) (any, error) {
	sides, err := lookUp.values(depth, e.X, e.Y)
	if err != nil {
		return nil, err
	}
	switch e.Op {
	case syntax.PLUS:
		return fmt.Sprint(sides[0]) + fmt.Sprint(sides[1]), nil
	case syntax.EQL, syntax.NEQ:
		return reflect.DeepEqual(sides[0], sides[1]) == (e.Op == syntax.EQL), nil
	case syntax.AND, syntax.OR:
		if truth(sides[0]) == (e.Op == syntax.OR) {
			return sides[0], nil
		}
		return sides[1], nil
	}
	return nil, unsupported(e)
}

func truth(value any) bool { return value != nil && value != false && value != "" && value != 0 }
