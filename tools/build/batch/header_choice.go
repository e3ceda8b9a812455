package batch

import (
	"os"
	"slices"
	"strings"

	"pagelength/tools/build/batch/lexical"
)

// headerUsers tells the runner what to choose a header's includes from. No edge
// depends on the file: a new source in one batch must not redo all the others.
type headerUsers struct {
	// Batches holds the sources of each batch.
	Batches [][]string `json:"batches"`
	// Patched holds the headers that people edit, which are better left out.
	Patched []string `json:"patched"`
}

// includesOf returns the includes at the top of a source that no condition guards.
func includesOf(file *lexical.File, source string) []string {
	var includes []string
	depth := 0
	for _, line := range file.Preamble {
		switch word := strings.TrimLeft(line, "# \t"); {
		case strings.HasPrefix(word, "if"):
			depth++
		case strings.HasPrefix(word, "endif"):
			depth--
		case strings.HasPrefix(word, "include") && depth == 0:
			if include := anyInclude.FindStringSubmatch(hoist(line, source)); include != nil {
				includes = append(includes, include[1])
			}
		}
	}
	return includes
}

// includedPath returns the path in an include such as "base/a.h" or <vector>, as lessons name it.
func includedPath(include string) string { return treePath(strings.Trim(include, `"<>`)) }

// choose returns the includes that enough of the batches have, in the order in
// which they first come. A rarer one would cost more to keep than to parse again.
func (u headerUsers) choose(known lessons) ([]string, error) {
	var order, early []string
	batches := map[string]int{}
	for _, sources := range u.Batches {
		var includes []string
		for _, source := range sources {
			text, err := os.ReadFile(source)
			if err != nil {
				return nil, err
			}
			file, lesson := lexical.Scan(string(text)), known[treePath(source)]
			if file.Alone || lesson.round > 0 {
				continue
			}
			own := includesOf(file, source)
			includes = append(includes, own...)
			if lesson.early {
				early = append(early, own...)
			}
		}
		includes = appendNew(nil, includes)
		for _, include := range includes {
			batches[include]++
		}
		order = append(order, includes...)
	}
	enough := min(2+len(u.Batches)/8, 4)
	return filter(appendNew(nil, slices.Concat(early, order)), func(include string) bool {
		path := includedPath(include)
		return batches[include] >= enough && known[path].round == 0 && !slices.Contains(u.Patched, path)
	}), nil
}

// appendNew appends the items that list does not have yet.
func appendNew(list, items []string) []string {
	seen := map[string]bool{}
	for _, item := range list {
		seen[item] = true
	}
	for _, item := range items {
		if !seen[item] {
			seen[item], list = true, append(list, item)
		}
	}
	return list
}
