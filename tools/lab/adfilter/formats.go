package adfilter

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
)

var (
	// adblockSyntax matches a header, or a rule with a mark that the other formats lack.
	adblockSyntax = regexp.MustCompile(`(?im)^\s*(\[adblock|(@@|\||/)\S+\s*$|[^\s#]*[$^]\S*\s*$)`)
	jsonStart     = regexp.MustCompile(`^(\{|\[\s*["{\[\]])`)
	domainName    = regexp.MustCompile(`^([\w-]+\.)+[A-Za-z][\w-]*$`)
)

// asRules returns a list in Adblock Plus syntax. Nearly any text is valid in that
// syntax, so a file of another kind would otherwise load, and match nothing.
func asRules(text string) (string, error) {
	switch start := strings.TrimSpace(text); {
	case strings.HasPrefix(start, "<"):
		return "", errors.New("is a web page, not a filter list")
	case jsonStart.MatchString(start):
		return "", errors.New("is JSON, not a filter list")
	case adblockSyntax.MatchString(text):
		return text, nil
	}
	var rules strings.Builder
	for i, line := range strings.Split(text, "\n") {
		hosts, ok := hostsOn(line)
		if !ok {
			return "", fmt.Errorf("is not a filter list: line %d is %.60q", i+1, line)
		}
		for _, host := range hosts {
			rules.WriteString("||" + host + "^\n")
		}
	}
	return rules.String(), nil
}

// hostsOn reads a line of a hosts file, or of a list of domains.
func hostsOn(line string) (hosts []string, ok bool) {
	line, _, _ = strings.Cut(line, "#")
	fields := strings.Fields(line)
	if len(fields) == 0 || strings.HasPrefix(fields[0], "!") {
		return nil, true
	}
	if _, err := netip.ParseAddr(fields[0]); err == nil && len(fields) > 1 {
		// Such a file also names this machine, as localhost.
		return slices.DeleteFunc(fields[1:], func(name string) bool { return !domainName.MatchString(name) }), true
	}
	return fields, len(fields) == 1 && domainName.MatchString(fields[0])
}
