package series

import (
	"errors"
	"fmt"
	"path"
	"regexp"
	"strings"

	"go.starlark.net/syntax"

	"pagelength/tools/patch/diff"
)

const cefList = "patch.cfg"

// cefEntryEnd matches what belongs to an entry after its closing brace.
var cefEntryEnd = regexp.MustCompile(`^\s*,?[ \t]*(?:#[^\n]*)?\n?`)

// cef reads patch.cfg, which is Python, without running it.
func (l *loader) cef() error {
	l.Layout = CEF
	list, text, err := l.openList(cefList, "patches", "")
	if err != nil {
		return err
	}
	patches, err := parseCEF(text)
	if err != nil {
		return err
	}
	done := 0
	// gap files the text before a token, less the token's indentation.
	gap := func(before syntax.Position) {
		end := max(done, len(strings.TrimRight(text[:offsetOf(text, before)], " \t")))
		list.items = append(list.items, item{text: text[done:end]})
		done = end
	}
	for _, expr := range patches.List {
		e, err := cefEntry(expr, list)
		if err != nil {
			return err
		}
		from, to := expr.Span()
		end := offsetOf(text, to)
		e.Comment = commentsIn(text[offsetOf(text, from):end])
		l.add(e, fmt.Sprintf("%s:%d", cefList, from.Line))
		gap(from)
		end += len(cefEntryEnd.FindString(text[end:]))
		list.items = append(list.items, item{text: text[done:end], entry: e})
		done = end
	}
	gap(patches.Rbrack)
	list.items = append(list.items, item{text: text[done:]})
	return nil
}

// parseCEF returns the list in "patches = [...]".
func parseCEF(text string) (*syntax.ListExpr, error) {
	file, err := new(syntax.FileOptions).Parse(cefList, text, 0)
	if fault, ok := errors.AsType[syntax.Error](err); ok {
		return nil, cefError(fault.Pos.Line, fault.Msg)
	} else if err != nil {
		return nil, err
	}
	if len(file.Stmts) > 1 {
		return nil, cefError(syntax.Start(file.Stmts[1]).Line, "expected only one statement")
	}
	for _, statement := range file.Stmts {
		if assignment, ok := statement.(*syntax.AssignStmt); ok {
			name, _ := assignment.LHS.(*syntax.Ident)
			if list, ok := assignment.RHS.(*syntax.ListExpr); ok && name != nil && name.Name == "patches" {
				return list, nil
			}
		}
	}
	return nil, cefError(1, "expected 'patches = ['")
}

func cefError(line int32, reason string) error {
	return fmt.Errorf("%s:%d: %s; the file must be a plain list, patches = [{'name': '...'}, ...]",
		cefList, line, reason)
}

func cefEntry(expr syntax.Expr, in *list) (*Entry, error) {
	dict, ok := expr.(*syntax.DictExpr)
	if !ok {
		return nil, cefError(syntax.Start(expr).Line, "expected '{'")
	}
	values := map[string]string{}
	for _, element := range dict.List {
		pair := element.(*syntax.DictEntry)
		key, keyOK := stringOf(pair.Key)
		value, valueOK := stringOf(pair.Value)
		if !keyOK || !valueOK {
			return nil, cefError(pair.Colon.Line, "expected a quoted value for a quoted key")
		}
		values[key] = value
	}
	if values["name"] == "" {
		return nil, cefError(dict.Lbrace.Line, "expected a 'name'")
	}
	name := values["name"] + ".patch"
	return &Entry{
		Name: name, File: path.Join(in.folder, name), Condition: values["condition"], list: in,
		Placement: diff.Placement{Dir: strings.TrimSuffix(values["path"], "/")},
	}, nil
}

func stringOf(expr syntax.Expr) (string, bool) {
	if literal, ok := expr.(*syntax.Literal); ok && literal.Token == syntax.STRING {
		return literal.Value.(string), true
	}
	return "", false
}

// offsetOf turns a line and a column, which counts characters, into an offset.
func offsetOf(text string, at syntax.Position) int {
	start := 0
	for range at.Line - 1 {
		start += strings.IndexByte(text[start:], '\n') + 1
	}
	column := int32(1)
	for i := range text[start:] {
		if column == at.Col {
			return start + i
		}
		column++
	}
	return len(text)
}

// cefComment matches a comment, and captures its text. Names hold no '#'.
var cefComment = regexp.MustCompile(`#(.*)`)

func commentsIn(entry string) string {
	var comments []string
	for _, match := range cefComment.FindAllStringSubmatch(entry, -1) {
		comments = append(comments, strings.TrimSpace(match[1]))
	}
	return strings.Join(comments, "\n")
}

// cefItem writes an entry for patch.cfg.
func cefItem(e *Entry) string {
	var b strings.Builder
	b.WriteString("  {\n")
	for line := range strings.Lines(e.Comment) {
		b.WriteString(strings.TrimRight("    # "+line, " \n") + "\n")
	}
	fmt.Fprintf(&b, "    'name': '%s',\n", strings.TrimSuffix(e.Name, ".patch"))
	if e.Dir != "" {
		fmt.Fprintf(&b, "    'path': '%s',\n", e.Dir)
	}
	return b.String() + "  },\n"
}

// cefLastBrace matches the end of an entry that no comma follows.
var cefLastBrace = regexp.MustCompile(`(?m)^([^#\n]*\})(\s*(?:#.*\n?)?)\z`)

// withComma makes sure that another entry can follow this one.
func withComma(text string) string { return cefLastBrace.ReplaceAllString(text, "$1,$2") }
