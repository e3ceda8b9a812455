package steps

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dlclark/regexp2/v2"
)

// matchTimeout stops a pattern that backtracks without end.
const matchTimeout = time.Minute

// Rules is a list of replacements, which run one after the other over a whole file.
type Rules []rule

type rule struct {
	// The standard library has no lookahead or lookbehind, and ungoogled-chromium's rules use both.
	pattern *regexp2.Regexp
	text    string
	parts   []part
}

// part is a piece of a replacement: some text, and then a group of the match unless that is -1.
type part struct {
	text  []byte
	group int
}

// ParseRules reads lines of the form PATTERN#REPLACEMENT, both in the syntax of Python's re.
func ParseRules(name, text string) (Rules, error) {
	var rules Rules
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSuffix(line, "\r")
		if strings.TrimSpace(line) == "" || strings.HasPrefix(line, "#") {
			continue
		}
		parsed, err := parseRule(line)
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", name, i+1, err)
		}
		rules = append(rules, parsed)
	}
	return rules, nil
}

func parseRule(line string) (rule, error) {
	pattern, replacement, found := strings.Cut(line, "#")
	if !found || strings.Contains(replacement, "#") {
		return rule{}, errors.New(`a rule is a pattern, one # and a replacement, as in example\.com#example.invalid`)
	}
	if strings.TrimSpace(replacement) != replacement || strings.TrimSpace(pattern) != pattern {
		return rule{}, errors.New(`the pattern or the replacement starts or ends with a space; remove it`)
	}
	bytewise := string(runesOf([]byte(pattern)))
	compiled, err := regexp2.Compile(bytewise, regexp2.RE2, regexp2.OptionMaintainCaptureOrder())
	if err != nil {
		return rule{}, err
	}
	compiled.MatchTimeout = matchTimeout
	parts, err := parseReplacement(compiled, replacement)
	return rule{pattern: compiled, text: line, parts: parts}, err
}

// escape matches \g<NAME>, \NUMBER, and a backslash before anything else.
var escape = regexp.MustCompile(`\\(?:g<(\w+)>|([1-9][0-9]?)|.?)`)

func parseReplacement(pattern *regexp2.Regexp, text string) ([]part, error) {
	var parts []part
	for {
		at := escape.FindStringIndex(text)
		if at == nil {
			return append(parts, part{[]byte(text), -1}), nil
		}
		found := escape.FindStringSubmatch(text)
		before := text[:at[0]]
		text = text[at[1]:]
		if found[0] == `\\` {
			parts = append(parts, part{[]byte(before + `\`), -1})
			continue
		}
		name := cmp.Or(found[1], found[2])
		group, err := strconv.Atoi(name)
		if err != nil {
			group = pattern.GroupNumberFromName(name)
		}
		if name == "" || !slices.Contains(pattern.GetGroupNumbers(), group) {
			return nil, fmt.Errorf(`the replacement's %s is no group of the pattern; write \g<1> for one, or \\`,
				found[0])
		}
		parts = append(parts, part{[]byte(before), group})
	}
}

// runesOf gives each byte a rune of its own. Rules then work on a file in any encoding,
// leave the rest of its bytes alone, and find matches at byte offsets.
func runesOf(data []byte) []rune {
	runes := make([]rune, len(data))
	for i, b := range data {
		runes[i] = rune(b)
	}
	return runes
}

// swaps maps the text that rules wrote to the text that it replaced, for each rule in turn.
type swaps []map[string]string

func (s *swaps) add(rule int, wrote, replaced string) {
	for len(*s) <= rule {
		*s = append(*s, map[string]string{})
	}
	// Of several candidates the least wins, whichever file came first.
	if old, known := (*s)[rule][wrote]; !known || replaced < old {
		(*s)[rule][wrote] = replaced
	}
}

func (s *swaps) merge(other swaps) {
	for rule, pairs := range other {
		for wrote, replaced := range pairs {
			s.add(rule, wrote, replaced)
		}
	}
}

// reversers returns what takes each rule's text out of a line, the last rule first.
func (s swaps) reversers() []*strings.Replacer {
	var all []*strings.Replacer
	for _, pairs := range slices.Backward(s) {
		longestFirst := slices.SortedFunc(maps.Keys(pairs), func(a, b string) int { return len(b) - len(a) })
		var list []string
		for _, wrote := range longestFirst {
			if wrote != "" {
				list = append(list, wrote, pairs[wrote])
			}
		}
		all = append(all, strings.NewReplacer(list...))
	}
	return all
}

// apply returns data with every rule applied, and what they swapped.
func (rules Rules) apply(data []byte) ([]byte, swaps, error) {
	var swapped swaps
	runes := runesOf(data)
	for i, r := range rules {
		var out []byte
		done, matched, spansLines := 0, false, false
		err := r.pattern.FindRunesMatches(runes, 0, func(match regexp2.MatchView) bool {
			start, length, _ := match.GroupRange(0)
			old, wrote := data[start:start+length], r.expand(data, match)
			out = append(append(out, data[done:start]...), wrote...)
			done, matched = start+length, true
			swapped.add(i, string(wrote), string(old))
			spansLines = bytes.ContainsRune(old, '\n') || bytes.ContainsRune(wrote, '\n')
			return !spansLines
		})
		if err != nil {
			// The library's own message would quote the whole file.
			return nil, nil, fmt.Errorf("the rule %s backtracks too much; simplify its pattern", r.text)
		}
		if spansLines {
			return nil, nil, fmt.Errorf("the rule %s matches a line end; keep it within one line", r.text)
		}
		if matched {
			data = append(out, data[done:]...)
			runes = runesOf(data)
		}
	}
	return data, swapped, nil
}

func (r rule) expand(data []byte, match regexp2.MatchView) []byte {
	var out []byte
	for _, p := range r.parts {
		out = append(out, p.text...)
		if p.group >= 0 {
			start, length, _ := match.GroupRange(p.group)
			out = append(out, data[start:start+length]...)
		}
	}
	return out
}

// unapply returns what edited would be had the rules never run. The user made edited from
// what the rules make of original. A line that the user left alone becomes its original. In
// a line that they wrote, whatever the rules are known to write is swapped back.
func (rules Rules) unapply(original, edited []byte, known swaps) ([]byte, error) {
	substituted, swapped, err := rules.apply(original)
	if err != nil {
		return nil, err
	}
	// Rules keep to their line, so the two versions pair up. Different lines may become equal.
	originals := map[string][][]byte{}
	before := bytes.Split(original, []byte("\n"))
	for i, line := range bytes.Split(substituted, []byte("\n")) {
		originals[string(line)] = append(originals[string(line)], before[i])
	}
	swapped.merge(known)
	reversers := swapped.reversers()

	lines := bytes.Split(edited, []byte("\n"))
	for i, line := range lines {
		text := string(line)
		if queue := originals[text]; len(queue) > 0 {
			lines[i] = queue[0]
			if len(queue) > 1 {
				originals[text] = queue[1:]
			}
			continue
		}
		for _, reverser := range reversers {
			text = reverser.Replace(text)
		}
		lines[i] = []byte(text)
	}
	return bytes.Join(lines, []byte("\n")), nil
}
