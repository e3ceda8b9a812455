// Package adfilter tells whether a list in Adblock Plus syntax, such as
// EasyList, blocks a frame. It keeps only the rules that apply to a
// subdocument request.
package adfilter

import (
	"fmt"
	"strings"

	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/sheet"
)

// List is a set of rules. The zero List matches nothing.
type List struct {
	// Rules counts the rules that can apply to frames. Unsupported counts
	// those left out for an option or a regular expression that we cannot read.
	Rules, Unsupported int

	important, block, allow index
}

const advice = "give a list in Adblock Plus syntax, such as easylist.txt, a hosts file or a list of domains"

// Load reads filter lists into one.
func Load(paths ...string) (*List, error) {
	list := &List{}
	for _, path := range paths {
		text, err := sheet.ReadText(path)
		if err != nil {
			return nil, err
		}
		if text, err = asRules(text); err != nil {
			return nil, fmt.Errorf("%s %w; %s", path, err, advice)
		}
		before := list.Rules
		list.Add(text)
		if list.Rules == before {
			return nil, fmt.Errorf("%s has no rule that applies to frames; %s", path, advice)
		}
	}
	return list, nil
}

// Add adds the rules in text, one on each line.
func (l *List) Add(text string) {
	for line := range strings.Lines(text) {
		r, err := parseRule(strings.TrimSpace(line))
		switch {
		case err != nil:
			l.Unsupported++
			continue
		case r == nil:
			continue
		case r.exception:
			l.allow.add(r)
		case r.important:
			l.important.add(r)
		default:
			l.block.add(r)
		}
		l.Rules++
	}
}

// Matches reports whether the list blocks frameURL as a subdocument of pageURL.
func (l *List) Matches(frameURL, pageURL string) bool {
	if l.Rules == 0 {
		return false
	}
	q := request{url: frameURL, lower: strings.ToLower(frameURL)}
	q.thirdParty = etld.OfURL(frameURL) != etld.OfURL(pageURL)
	q.hostStart, q.hostEnd = etld.HostSpan(q.lower)
	start, end := etld.HostSpan(pageURL)
	q.pageHost = strings.ToLower(pageURL[start:end])
	return l.important.matches(&q) || l.block.matches(&q) && !l.allow.matches(&q)
}

type request struct {
	url, lower, pageHost string
	hostStart, hostEnd   int
	thirdParty           bool
}

// index files each rule under one word that any URL it matches must hold, so a
// lookup tries a handful of the tens of thousands. Rules with no such word are
// under "".
type index map[string][]*rule

func (x *index) add(r *rule) {
	if *x == nil {
		*x = index{}
	}
	best := ""
	for _, word := range r.words() {
		if best == "" || len((*x)[word]) < len((*x)[best]) {
			best = word
		}
	}
	(*x)[best] = append((*x)[best], r)
}

func (x index) matches(q *request) bool {
	for _, word := range append(strings.FieldsFunc(q.lower, endsWord), "") {
		for _, r := range x[word] {
			if r.matches(q) {
				return true
			}
		}
	}
	return false
}

func endsWord(c rune) bool { return (c < 'a' || c > 'z') && (c < '0' || c > '9') }
