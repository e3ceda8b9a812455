package adfilter

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

type rule struct {
	// pattern has * for any text and ^ for a separator. It is matched against
	// the rest of the URL from its start, or from a label of the host.
	pattern  string
	fromHost bool
	regexp   *regexp.Regexp

	exception, important, matchCase bool
	onlyThird, onlyFirst            bool
	// domains maps a page's domain to whether the rule applies there.
	domains     map[string]bool
	onlyDomains bool
}

var (
	errUnsupported = errors.New("unsupported rule")

	cosmetic   = regexp.MustCompile(`#@?[?$%]*#`)
	optionList = regexp.MustCompile(`^~?[\w-]+(=|,|$)`)

	otherTypes = []string{
		"script", "image", "stylesheet", "css", "object", "object-subrequest", "xmlhttprequest", "xhr", "ping",
		"beacon",
		"media", "font", "websocket", "webrtc", "other", "popup", "popunder", "document", "doc",
	}
	// A rule with one of these changes a page or a response and blocks nothing.
	modifiers = []string{
		"csp", "generichide", "ghide", "elemhide", "ehide", "genericblock", "removeparam", "redirect-rule",
		"permissions",
	}
)

// parseRule returns nil for a line that cannot apply to a frame.
func parseRule(line string) (*rule, error) {
	if line == "" || strings.ContainsAny(line[:1], "![#") || strings.Contains(line, "#") && cosmetic.MatchString(line) {
		return nil, nil
	}
	r := &rule{}
	line, r.exception = strings.CutPrefix(line, "@@")
	if i := strings.LastIndexByte(line, '$'); i >= 0 && optionList.MatchString(line[i+1:]) {
		if applies, err := r.parseOptions(line[i+1:]); !applies {
			return nil, err
		}
		line = line[:i]
	}
	if strings.ContainsAny(line, " \t") {
		return nil, errUnsupported // No URL has a space.
	}
	if len(line) > 2 && line[0] == '/' && line[len(line)-1] == '/' {
		flags := "(?i)"
		if r.matchCase {
			flags = ""
		}
		var err error
		r.regexp, err = regexp.Compile(flags + line[1:len(line)-1])
		return r, err
	}
	if !r.matchCase {
		line = strings.ToLower(line)
	}
	var anchored bool
	if line, r.fromHost = strings.CutPrefix(line, "||"); !r.fromHost {
		if line, anchored = strings.CutPrefix(line, "|"); !anchored {
			line = "*" + line
		}
	}
	if r.pattern, anchored = strings.CutSuffix(line, "|"); !anchored {
		r.pattern += "*"
	}
	return r, nil
}

func (r *rule) parseOptions(options string) (appliesToFrames bool, err error) {
	var named, othersNamed bool
	for option := range strings.SplitSeq(strings.ToLower(options), ",") {
		option, negated := strings.CutPrefix(option, "~")
		switch name, value, _ := strings.Cut(option, "="); {
		case name == "subdocument" || name == "frame" || name == "all":
			if negated {
				return false, nil
			}
			named = true
		case slices.Contains(otherTypes, name):
			othersNamed = othersNamed || !negated
		case slices.Contains(modifiers, name):
			return false, nil
		case name == "third-party" || name == "3p":
			r.onlyThird, r.onlyFirst = !negated, negated
		case name == "first-party" || name == "1p":
			r.onlyThird, r.onlyFirst = negated, !negated
		case name == "domain" || name == "from":
			r.domains = map[string]bool{}
			for domain := range strings.SplitSeq(value, "|") {
				domain, excluded := strings.CutPrefix(domain, "~")
				r.domains[domain] = !excluded
				r.onlyDomains = r.onlyDomains || !excluded
			}
		case name == "match-case":
			r.matchCase = true
		case name == "important":
			r.important = true
		case name == "redirect" || name == "rewrite": // These block, and serve a stand-in.
		default:
			return false, errUnsupported
		}
	}
	return named || !othersNamed, nil
}

// words lists the whole words of the pattern. One that touches a * may be only
// a part of the URL's word.
func (r *rule) words() []string {
	var words []string
	endsPart := func(c rune) bool { return c != '*' && endsWord(c) }
	for part := range strings.FieldsFuncSeq(strings.ToLower(r.pattern), endsPart) {
		if !strings.Contains(part, "*") {
			words = append(words, part)
		}
	}
	return words
}

func (r *rule) matches(q *request) bool {
	if r.onlyThird && !q.thirdParty || r.onlyFirst && q.thirdParty || !r.appliesOn(q.pageHost) {
		return false
	}
	if r.regexp != nil {
		return r.regexp.MatchString(q.url)
	}
	text := q.lower
	if r.matchCase && len(q.url) == len(text) {
		text = q.url
	}
	if !r.fromHost {
		return glob(r.pattern, text)
	}
	for i := q.hostStart; i < q.hostEnd; i++ {
		if (i == q.hostStart || text[i-1] == '.') && glob(r.pattern, text[i:]) {
			return true
		}
	}
	return false
}

// appliesOn lets the most specific of the rule's domains decide.
func (r *rule) appliesOn(host string) bool {
	for more := r.domains != nil; more; _, host, more = strings.Cut(host, ".") {
		if applies, ok := r.domains[host]; ok {
			return applies
		}
	}
	return !r.onlyDomains
}

// glob matches all of text. It backs up only to the latest *, so it takes at
// most len(pattern) * len(text) steps.
func glob(pattern, text string) bool {
	p, t, star, resume := 0, 0, -1, 0
	for t < len(text) {
		switch {
		case p < len(pattern) && pattern[p] == '*':
			star, resume = p, t
			p++
		case p < len(pattern) && (pattern[p] == text[t] || pattern[p] == '^' && isSeparator(text[t])):
			p, t = p+1, t+1
		case star >= 0:
			resume++
			p, t = star+1, resume
		default:
			return false
		}
	}
	// The end of the URL counts as a separator.
	return strings.Trim(pattern[p:], "*^") == ""
}

func isSeparator(c byte) bool {
	return c < 0x80 && endsWord(rune(c)) && (c < 'A' || c > 'Z') && !strings.ContainsRune("_-.%", rune(c))
}
