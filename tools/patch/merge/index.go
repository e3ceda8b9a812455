package merge

import (
	"slices"
	"strings"
)

// An index finds runs of lines in a file, indentation aside.
type index struct {
	lines []string
	at    map[string][]int // where each trimmed line occurs
}

func indexLines(lines []string) index {
	x := index{lines, make(map[string][]int, len(lines))}
	for n, line := range lines {
		line = strings.TrimSpace(line)
		x.at[line] = append(x.at[line], n)
	}
	return x
}

// find returns where the first two runs of lines equal to want start.
func (x index) find(want []string) []int {
	rarest := 0
	for i := range want {
		if len(x.at[strings.TrimSpace(want[i])]) < len(x.at[strings.TrimSpace(want[rarest])]) {
			rarest = i
		}
	}
	same := func(a, b string) bool { return strings.TrimSpace(a) == strings.TrimSpace(b) }
	var found []int
	for _, n := range x.at[strings.TrimSpace(want[rarest])] {
		lo := n - rarest
		if lo >= 0 && lo+len(want) <= len(x.lines) && slices.EqualFunc(x.lines[lo:lo+len(want)], want, same) {
			if found = append(found, lo); len(found) == 2 {
				break
			}
		}
	}
	return found
}
