package rebase

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/git"
)

// MergeTool opens each file in conflict in the user's git mergetool, or in the named one. With a
// word, it keeps to that file or patch. It stops at the first file that the tool leaves unresolved.
func (s *Stopped) MergeTool(ctx context.Context, word, tool string, terminal io.Writer) error {
	records, err := s.find(word)
	if err != nil {
		return err
	}
	for _, rec := range records {
		if binary, err := s.session.read(rec.Marker + oursSuffix); err != nil {
			return err
		} else if binary != nil {
			fmt.Fprintf(terminal, "%s is binary; take a side of it with --ours or --upstream\n", rec.Path)
			continue
		}
		if err := s.mergeOne(ctx, rec, tool, terminal); err != nil {
			return err
		}
	}
	return nil
}

// mergeOne gives the tool three versions that differ only where the file still has conflicts, so
// that what has merged, and what the user has resolved, stays.
func (s *Stopped) mergeOne(ctx context.Context, rec *record, tool string, terminal io.Writer) error {
	file := s.workingFile(s.session, rec.Marker)
	data, blocks, err := readBlocks(rec, file)
	if err != nil || len(blocks) == 0 {
		return err
	}
	with := func(side Side) []byte { return withSides(data, blocks, func(block) Side { return side }) }
	fmt.Fprintf(terminal, "%s: local is ours, and remote is upstream's\n", rec.Patch)
	conflict := git.Conflict{Path: rec.Path, Base: with(base), Local: with(Ours), Remote: with(Upstream), Merged: data}
	merged, err := git.In(s.session.root).MergeTool(ctx, conflict, tool, terminal)
	if err != nil {
		return fmt.Errorf("%s is as it was: %w", shorten(file), err)
	}
	if now, _, err := readBlocks(rec, file); err != nil || !bytes.Equal(now, data) {
		aside := s.session.path(rec.Marker + savedSuffix)
		if err := safefile.Write(aside, merged); err != nil {
			return err
		}
		return fmt.Errorf("%s changed while the tool was open, so the tool's result is in %s", shorten(file), shorten(aside))
	}
	return safefile.Write(file, merged)
}
