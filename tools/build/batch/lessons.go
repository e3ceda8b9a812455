package batch

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"pagelength/tools/base/safefile"
)

// lessonsPath is the build folder's journal of lessons. Runners append to it,
// and a later line outranks an earlier one.
const lessonsPath = "batch/lessons.txt"

const lessonsHeader = `# What failed batches taught: "ROUND SOURCE" compiles SOURCE apart from its
# batch, with the others of that round, and "early" reads its headers first.
# A header that has a round stays out of the precompiled ones.
# The build keeps this file up to date.
version 1
`

// lesson says how a source is to be compiled. Most need none.
type lesson struct {
	// round keeps it apart from the members of other rounds.
	round int
	// early puts its headers before the other members', which break them.
	early bool
}

func (l lesson) line(source string) string {
	if l.early {
		return fmt.Sprintln(l.round, source, "early")
	}
	return fmt.Sprintln(l.round, source)
}

type lessons map[string]lesson

// readJournal reads a build folder's lessons. It skips a last line that a full
// disk cut short.
func readJournal(path string) (lessons, error) {
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return parseLessons(path, string(data[:bytes.LastIndexByte(data, '\n')+1]))
}

func parseLessons(path, text string) (lessons, error) {
	known := lessons{}
	for i, line := range strings.Split(text, "\n") {
		fields := strings.Fields(line)
		if len(fields) == 0 || fields[0][0] == '#' || slices.Equal(fields, []string{"version", "1"}) {
			continue
		}
		if fields[0] == "version" {
			return nil, fmt.Errorf("%s:%d: %q is newer than this crpatch reads; update crpatch", path, i+1, strings.Join(fields, " "))
		}
		round, err := strconv.Atoi(fields[0])
		early := len(fields) == 3 && fields[2] == "early"
		if err != nil || round < 0 || len(fields) != 2 && !early {
			return nil, fmt.Errorf("%s:%d: want a round number and a source path; mend or delete the line", path, i+1)
		}
		known[fields[1]] = lesson{round, early}
	}
	return known, nil
}

func (l lessons) text() []byte {
	out := bytes.NewBufferString(lessonsHeader)
	for _, source := range slices.Sorted(maps.Keys(l)) {
		if l[source] != (lesson{}) {
			out.WriteString(l[source].line(source))
		}
	}
	return out.Bytes()
}

// Book keeps a project's file of lessons up to date with what a build folder learns.
type Book struct {
	journal, file string
	// kept is what the file held at the start, and saved what it holds now.
	kept, saved lessons
}

// OpenLessons gives the build folder out the project's lessons, given as the text
// of file. No build may be running there.
func OpenLessons(out, file, text string) (*Book, error) {
	kept, err := parseLessons(file, text)
	if err != nil {
		return nil, err
	}
	b := &Book{journal: filepath.Join(out, lessonsPath), file: file, kept: kept, saved: kept}
	merged, err := b.merge()
	if err != nil {
		return nil, err
	}
	return b, errors.Join(safefile.Update(b.journal, merged.text(), 0o644), b.Save())
}

func (b *Book) merge() (lessons, error) {
	learned, err := readJournal(b.journal)
	merged := maps.Clone(b.kept)
	for source, l := range learned {
		if old := b.kept[source]; l.round > old.round || l.round == old.round && l.early {
			merged[source] = l
		}
	}
	return merged, err
}

// Save writes the project's file if there is news. A build may be running.
func (b *Book) Save() error {
	merged, err := b.merge()
	if err != nil || maps.Equal(merged, b.saved) {
		return err
	}
	b.saved = merged
	return safefile.Write(b.file, merged.text())
}

// appendTo adds text to a file that several runners share, in one write.
func appendTo(path string, text []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	if err != nil {
		return err
	}
	_, err = f.Write(text)
	return errors.Join(err, f.Close())
}
