// Package audit finds new upstream code of the kinds that a fork's patches must
// cover. A patch can apply cleanly and still miss such code.
//
// A fork describes each kind in a rule. A second file lists the lines that
// matched last time, so one tree is enough to tell what is new.
package audit

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"

	"pagelength/tools/base/textfile"
)

// The two files, which are in the fork's folder.
const (
	RulesFile = "audit.json"
	KnownFile = "audit-known.txt"
)

const docs = "docs/audit.md"

// Rules is the content of RulesFile.
type Rules struct {
	Format int `json:"format"`
	// Files and Skip are patterns for the names of the files to read and to leave
	// out. Skip applies to folders too.
	Files []string `json:"files"`
	Skip  []string `json:"skip"`
	Rules []Rule   `json:"rules"`
}

// Rule is one kind of code.
type Rule struct {
	Name string `json:"name"`
	// Advice tells a maintainer what to check in a new line.
	Advice  string   `json:"advice"`
	Folders []string `json:"folders"`
	// Find lists plain texts. A line matches if it has one of them, and fits the
	// regular expression Also, if there is one.
	Find []string `json:"find"`
	Also string   `json:"also"`

	also *regexp.Regexp
}

var ruleName = regexp.MustCompile(`^[\w-]+$`)

// LoadRules reads and checks a RulesFile.
func LoadRules(file string) (*Rules, error) {
	data, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s does not exist; %s says how to write its rules", file, docs)
	}
	if err != nil {
		return nil, err
	}
	var rules Rules
	if err := textfile.ParseJSON(file, textfile.Text(data), docs, &rules); err != nil {
		return nil, err
	}
	if err := rules.check(); err != nil {
		return nil, fmt.Errorf("%s: %w; see %s", file, err, docs)
	}
	return &rules, nil
}

func (r *Rules) check() error {
	if r.Format != 1 {
		return fmt.Errorf(`"format" is %d, and this crpatch reads only 1`, r.Format)
	}
	if len(r.Files) == 0 || len(r.Rules) == 0 {
		return errors.New(`"files" and "rules" must each list something`)
	}
	for _, pattern := range slices.Concat(r.Files, r.Skip) {
		if _, err := path.Match(pattern, ""); err != nil {
			return fmt.Errorf("%q is not a pattern for a file's name", pattern)
		}
	}
	seen := map[string]bool{}
	for i := range r.Rules {
		rule := &r.Rules[i]
		if seen[rule.Name] {
			return fmt.Errorf("two rules are named %q", rule.Name)
		}
		seen[rule.Name] = true
		if err := rule.check(); err != nil {
			return fmt.Errorf("rule %q: %w", rule.Name, err)
		}
	}
	return nil
}

func (r *Rule) check() (err error) {
	if !ruleName.MatchString(r.Name) {
		return errors.New("its name must be letters, digits and hyphens")
	}
	if len(r.Folders) == 0 || len(r.Find) == 0 || slices.Contains(r.Find, "") {
		return errors.New(`"folders" and "find" must each list something, and no text may be empty`)
	}
	for _, folder := range r.Folders {
		if !fs.ValidPath(folder) || folder == "." {
			return fmt.Errorf("%q is not a folder inside the tree, such as content/browser", folder)
		}
	}
	if r.also, err = regexp.Compile(r.Also); err != nil {
		return fmt.Errorf(`"also": %w`, err)
	}
	return nil
}
