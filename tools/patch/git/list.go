package git

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"pagelength/tools/patch/diff"
)

// Submodule is the mode of an entry that stands for another repository's commit.
const Submodule diff.Mode = 0o160000

// Entry is a file, a link or a submodule in a commit.
type Entry struct {
	Mode diff.Mode
	ID   string
}

// pathsAtOnce keeps a command line under Windows' limit of 32,767 characters.
const pathsAtOnce = 128

// List returns a commit's entries by path: those at or under the paths, or with
// no paths, all.
func (r Repo) List(ctx context.Context, revision string, paths ...string) (map[string]Entry, error) {
	groups := slices.Collect(slices.Chunk(paths, pathsAtOnce))
	if len(groups) == 0 {
		groups = [][]string{nil}
	}
	entries := map[string]Entry{}
	for _, group := range groups {
		out, err := r.Output(ctx, append([]string{"ls-tree", "-r", "-z", "--full-tree", revision, "--"}, group...)...)
		if err != nil {
			return nil, err
		}
		for _, record := range records(out) {
			about, path, _ := strings.Cut(record, "\t")
			if words := strings.Fields(about); len(words) == 3 {
				entries[path] = entryOf(words[0], words[2])
			}
		}
	}
	return entries, nil
}

func entryOf(mode, id string) Entry {
	// Git prints the mode, so it is a number.
	bits, _ := strconv.ParseUint(mode, 8, 32)
	return Entry{diff.Mode(bits), id}
}
