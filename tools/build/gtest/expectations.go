package gtest

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pagelength/tools/base/textfile"
)

// ExpectationsFile is where a project keeps its list, relative to its folder.
const ExpectationsFile = "testing/expected-failures.txt"

const (
	formatVersion = 1
	maxFileSize   = 4 << 20
)

// Expectations is a list of tests that are known to fail, one a line:
//
//	version 1
//	TARGET  PATTERN          # why it fails
//	TARGET  PATTERN  flaky   # why it sometimes does
//
// A pattern is a test's full name, where * and ? are wildcards as in a filter.
type Expectations struct{ entries []entry }

type entry struct {
	target  string
	pattern *regexp.Regexp
	flaky   bool
	reason  string
	// place is the file and line.
	place string
}

var (
	targetForm  = regexp.MustCompile(`^\w[\w-]*$`)
	patternForm = regexp.MustCompile(`^[\w/*?]*[.*][\w/.*?]*$`)
)

// LoadExpectations reads a list. A file that does not exist is an empty list.
func LoadExpectations(path string) (*Expectations, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return &Expectations{}, nil
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("%s is over %d MiB; use wildcards to shorten it", path, maxFileSize>>20)
	}
	text := textfile.Text(data)
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)

	var list Expectations
	for i, line := range strings.Split(text, "\n") {
		place := fmt.Sprintf("%s:%d", path, i+1)
		if err := list.parse(line, place); err != nil {
			return nil, fmt.Errorf("%s: %w", place, err)
		}
	}
	return &list, nil
}

func (x *Expectations) parse(line, place string) error {
	rule, reason, _ := strings.Cut(line, "#")
	fields := strings.Fields(rule)
	if len(fields) == 0 {
		return nil
	}
	if len(fields) == 2 && strings.EqualFold(fields[0], "version") {
		if n, err := strconv.Atoi(fields[1]); err != nil || n != formatVersion {
			return fmt.Errorf("this crpatch reads version %d of the format, not %s; upgrade it", formatVersion, fields[1])
		}
		return nil
	}
	flaky := len(fields) == 3 && strings.EqualFold(fields[2], "flaky")
	if (len(fields) != 2 && !flaky) || !targetForm.MatchString(fields[0]) || !patternForm.MatchString(fields[1]) {
		return fmt.Errorf("cannot read %.80q; write 'TARGET Suite.Test # reason', with spaces between, or start a comment with #", strings.TrimSpace(rule))
	}
	if reason = strings.Join(strings.Fields(reason), " "); reason == "" {
		return fmt.Errorf("%s has no reason; add '# why it fails'", fields[1])
	}
	pattern, err := regexp.Compile("^" + strings.NewReplacer(".", `\.`, "*", ".*", "?", ".").Replace(fields[1]) + "$")
	if err != nil {
		return err
	}
	x.entries = append(x.entries, entry{fields[0], pattern, flaky, reason, place})
	return nil
}

// judge marks the expected failures. Passes are unexpected only where an entry
// covers no failure at all, since a wildcard may well cover both.
func (x *Expectations) judge(r *Result) {
	if x == nil {
		return
	}
	for _, e := range x.entries {
		if !strings.EqualFold(e.target, r.Target) {
			continue
		}
		var covered []*Test
		for i := range r.Tests {
			if e.pattern.MatchString(r.Tests[i].Name) {
				covered = append(covered, &r.Tests[i])
			}
		}
		needed := e.flaky || slices.ContainsFunc(covered, func(t *Test) bool { return t.Status == Failed || t.Status == ExpectedFailure })
		for _, t := range covered {
			if t.Status == Failed {
				t.Status, t.Detail = ExpectedFailure, e.reason
			} else if t.Status == Passed && !needed {
				t.Status, t.Detail = UnexpectedPass, "remove or narrow the entry at "+e.place
			}
		}
	}
}
