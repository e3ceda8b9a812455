package diff

import (
	"bytes"
	"sort"
	"sync"
)

// text is a file with an index of its lines, which count from 0.
type text struct {
	data []byte
	// starts holds each line's offset, and then the file's length.
	starts []int

	// The rest is worked out at its first use, so that no hunk costs a pass
	// through the file, and a file whose hunks are in place costs none.
	allCRLF     func() bool
	positions   func() map[string][]int
	definitions func() []int
	outlines    map[int][]int
	functions   map[string]*function
	// scans counts the searches that went without positions.
	scans int
}

func index(data []byte) *text {
	starts := make([]int, 1, bytes.Count(data, newline)+2)
	for offset := 0; offset < len(data); {
		if n := bytes.IndexByte(data[offset:], '\n'); n >= 0 {
			offset += n + 1
		} else {
			offset = len(data)
		}
		starts = append(starts, offset)
	}
	t := &text{data: data, starts: starts}
	t.allCRLF = sync.OnceValue(func() bool {
		return t.len() > 0 && bytes.HasSuffix(t.line(0), crlf) && bytes.Count(data, crlf) == bytes.Count(data, newline)
	})
	t.positions = sync.OnceValue(t.findPositions)
	t.definitions = sync.OnceValue(t.findDefinitions)
	return t
}

var newline, crlf = []byte("\n"), []byte("\r\n")

func (t *text) len() int                  { return len(t.starts) - 1 }
func (t *text) slice(from, to int) []byte { return t.data[t.starts[from]:t.starts[to]] }
func (t *text) line(i int) []byte         { return t.slice(i, i+1) }

// lines returns the lines with their ends.
func (t *text) lines() []string {
	all := string(t.data)
	lines := make([]string, t.len())
	for i := range lines {
		lines[i] = all[t.starts[i]:t.starts[i+1]]
	}
	return lines
}

// lineAt returns the line that holds an offset.
func (t *text) lineAt(offset int) int { return sort.SearchInts(t.starts, offset+1) - 1 }

// findPositions maps each line, less the space around it, to where it occurs.
func (t *text) findPositions() map[string][]int {
	positions := make(map[string][]int, t.len())
	for i := range t.len() {
		key := string(bytes.TrimSpace(t.line(i)))
		positions[key] = append(positions[key], i)
	}
	return positions
}

// occurrences returns the lines that equal line, but for the space around them.
func (t *text) occurrences(line []byte) []int { return t.positions()[string(bytes.TrimSpace(line))] }

// lastBefore returns the last of the sorted lines that is above line, or -1.
func lastBefore(lines []int, line int) int {
	if i := sort.SearchInts(lines, line); i > 0 {
		return lines[i-1]
	}
	return -1
}
