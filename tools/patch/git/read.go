package git

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"pagelength/tools/patch/diff"
)

// Read returns the content of entries as git stores it, under the same keys.
func (r Repo) Read(ctx context.Context, entries map[string]Entry) (map[string]*diff.Blob, error) {
	blobs := map[string]*diff.Blob{}
	if len(entries) == 0 {
		return blobs, nil
	}
	names := slices.Sorted(maps.Keys(entries))
	var ids strings.Builder
	for _, name := range names {
		ids.WriteString(entries[name].ID + "\n")
	}
	r.Stdin = strings.NewReader(ids.String())
	rest, err := r.Output(ctx, "cat-file", "--batch=%(objectsize)")
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		var header string
		header, rest, _ = strings.Cut(rest, "\n")
		size, err := strconv.Atoi(header)
		if err != nil || size >= len(rest) {
			return nil, fmt.Errorf("git cannot read %s in %s: %s", name, r.Dir, header)
		}
		blobs[name] = &diff.Blob{Data: []byte(rest[:size]), Mode: entries[name].Mode}
		rest = rest[size+1:]
	}
	return blobs, nil
}

// AsCheckedOut returns an entry's content as a checkout writes it at path, with
// the line ends and filters that the repository asks for.
func (r Repo) AsCheckedOut(ctx context.Context, path string, entry Entry) (*diff.Blob, error) {
	out, err := r.Output(ctx, "cat-file", "--filters", "--path="+path, entry.ID)
	if err != nil {
		return nil, err
	}
	return &diff.Blob{Data: []byte(out), Mode: entry.Mode}, nil
}
