package audit

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
)

// Hit is a line that matches a rule.
type Hit struct {
	Rule string `json:"rule"`
	Path string `json:"path"`
	Line int    `json:"line"`
	Text string `json:"text"`
}

// Scan returns every hit in a tree, by rule and then by place. It reads each file
// once, however many rules cover it.
func (r *Rules) Scan(tree fs.FS) ([]Hit, error) {
	rulesOf, err := r.listFiles(tree)
	if err != nil {
		return nil, err
	}
	var hits []Hit
	for _, file := range slices.Sorted(maps.Keys(rulesOf)) {
		data, err := fs.ReadFile(tree, file)
		if err != nil {
			return nil, err
		}
		for _, rule := range rulesOf[file] {
			hits = append(hits, rule.search(file, data)...)
		}
	}
	slices.SortStableFunc(hits, func(a, b Hit) int { return cmp.Compare(a.Rule, b.Rule) })
	return hits, nil
}

// listFiles returns the rules that cover each file.
func (r *Rules) listFiles(tree fs.FS) (map[string][]*Rule, error) {
	filesIn := map[string][]string{}
	rulesOf := map[string][]*Rule{}
	for i := range r.Rules {
		rule := &r.Rules[i]
		for _, folder := range rule.Folders {
			if _, listed := filesIn[folder]; !listed {
				files, err := r.walk(tree, folder)
				// A rule that reads nothing would pass for one that finds nothing.
				if errors.Is(err, fs.ErrNotExist) {
					return nil, fmt.Errorf("the tree has no folder %s; if upstream moved it, correct rule %q in %s",
						folder, rule.Name, RulesFile)
				}
				if err != nil {
					return nil, err
				}
				filesIn[folder] = files
			}
			for _, file := range filesIn[folder] {
				if !slices.Contains(rulesOf[file], rule) {
					rulesOf[file] = append(rulesOf[file], rule)
				}
			}
		}
	}
	return rulesOf, nil
}

func (r *Rules) walk(tree fs.FS, folder string) (files []string, err error) {
	err = fs.WalkDir(tree, folder, func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		skipped := matchesAny(r.Skip, entry.Name())
		if skipped && entry.IsDir() {
			return fs.SkipDir
		}
		if !skipped && entry.Type().IsRegular() && matchesAny(r.Files, entry.Name()) {
			files = append(files, name)
		}
		return nil
	})
	return files, err
}

func matchesAny(patterns []string, name string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		matched, _ := path.Match(pattern, name)
		return matched
	})
}

// search returns the rule's hits in one file. Lines of comment are none.
func (r *Rule) search(file string, data []byte) (hits []Hit) {
	if !r.isIn(data) {
		return nil
	}
	number := 0
	for line := range bytes.Lines(data) {
		number++
		if !r.isIn(line) {
			continue
		}
		text := strings.Join(strings.Fields(string(line)), " ")
		if !strings.HasPrefix(text, "//") && r.also.MatchString(text) {
			hits = append(hits, Hit{r.Name, file, number, text})
		}
	}
	return hits
}

func (r *Rule) isIn(data []byte) bool {
	return slices.ContainsFunc(r.Find, func(text string) bool { return bytes.Contains(data, []byte(text)) })
}
