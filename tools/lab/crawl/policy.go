package crawl

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"pagelength/tools/browser"
	"pagelength/tools/lab/studydb"
)

const policySwitch = "--third-party-storage"

var (
	// PolicyNames are the policies of a patched browser, the baseline first.
	PolicyNames = []string{"permissive", "site-keyed", "site-length", "page-length", "blocking"}
	// paperPolicies are the four that the paper compares.
	paperPolicies = []string{"permissive", "site-keyed", "page-length", "blocking"}
)

// ParsePolicies reads policies in any of three forms. With no specs it returns
// the paper's four.
//
//	page-length                  binary, with our switch
//	strict=--flag --other        binary, with these flags
//	brave=/opt/brave --flag      another browser
func ParsePolicies(specs []string, binary string) ([]studydb.Policy, error) {
	if len(specs) == 0 {
		specs = paperPolicies
	}
	var policies []studydb.Policy
	for _, spec := range specs {
		p, err := parsePolicy(spec, binary)
		if err != nil {
			return nil, fmt.Errorf("policy %q: %w", spec, err)
		}
		if slices.Contains(studydb.Names(policies), p.Name) {
			return nil, fmt.Errorf("policy %s is given twice", p.Name)
		}
		policies = append(policies, p)
	}
	return policies, nil
}

func parsePolicy(spec, binary string) (p studydb.Policy, err error) {
	name, command, custom := strings.Cut(spec, "=")
	p = studydb.Policy{Name: name, Flags: []string{policySwitch + "=" + name}}
	if custom {
		if p.Flags, err = splitWords(command); err != nil {
			return p, err
		}
		if len(p.Flags) > 0 && !strings.HasPrefix(p.Flags[0], "-") {
			binary, p.Flags = p.Flags[0], p.Flags[1:]
		}
	} else if !slices.Contains(PolicyNames, name) {
		return p, fmt.Errorf("write one of %s, or NAME=BROWSER FLAGS", strings.Join(PolicyNames, ", "))
	}
	if binary == "" {
		return p, errors.New("it has no browser; give --browser")
	}
	p.Browser, err = browser.Resolve(binary)
	return p, err
}

// splitWords splits at spaces outside quotes. A backslash is plain text, as
// Windows paths need.
func splitWords(command string) ([]string, error) {
	words := []string{}
	var word strings.Builder
	var quote rune
	for _, c := range command + " " {
		switch {
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		case quote != 0 && c == quote:
			quote = 0
		case quote != 0 || !unicode.IsSpace(c):
			word.WriteRune(c)
		case word.Len() > 0:
			words = append(words, word.String())
			word.Reset()
		}
	}
	if quote != 0 {
		return nil, errors.New("a quote is not closed")
	}
	return words, nil
}
