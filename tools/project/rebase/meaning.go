package rebase

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/merge"
	"pagelength/tools/patch/merge/reach"
	"pagelength/tools/project/rebase/report"
)

// This file brings the rest of the tree to bear on each file's merge.

// A survey is what the trees say about the files of a series. It is taken once, and
// kept with the other inputs, so that going on with a rebase reads no tree.
type survey struct {
	reach.Survey
	// Texts holds the new version of the files that code has moved to.
	Texts files `json:"texts,omitempty"`
}

// survey looks at what the series' files reach in both versions.
func (in *inputs) survey(ctx context.Context, from, to version, layers []*layer) error {
	seen := files{}
	reader := func(v version, keep files) reach.Reader {
		return func(names []string) (map[string][]byte, error) {
			blobs, err := v.readNear(ctx, names)
			texts := map[string][]byte{}
			for name, blob := range blobs {
				if blob == nil {
					continue
				}
				if texts[name], keep[name] = blob.Data, blob; blob.Data == nil {
					texts[name] = []byte{} // an empty file is not a missing one
				}
			}
			return texts, err
		}
	}
	found, homes, err := reach.Look(in.edited(layers), reader(from, files{}), reader(to, seen))
	if err != nil {
		return fmt.Errorf("reading the headers and build files that the patched files use: %w", err)
	}
	in.Survey = survey{Survey: *found, Texts: files{}}
	for name := range homes {
		if seen[name] != nil {
			in.Survey.Texts[name] = seen[name]
		}
	}
	return nil
}

// edited lists the series' files with their hunks.
func (in *inputs) edited(layers []*layer) []reach.File {
	hunks := map[string][]reach.Hunk{}
	for _, l := range layers {
		for _, e := range l.Entries {
			for _, f := range l.patches[e].Files {
				for _, h := range f.Hunks {
					hunks[f.Path] = append(hunks[f.Path], reach.Hunk{Old: h.Old, New: h.New})
				}
			}
		}
	}
	var list []reach.File
	for _, name := range slices.Sorted(maps.Keys(hunks)) {
		f := reach.File{Path: name, NewPath: name, Hunks: hunks[name]}
		if m := in.Moves[name]; m.Sure {
			f.NewPath = m.To
		}
		f.Old, f.New = in.From[f.Path].Bytes(), in.To[f.NewPath].Bytes()
		list = append(list, f)
	}
	return list
}

// inform adds to a merge's input what is known from beyond the file.
func (f *fileMerge) inform(in *merge.Input) {
	in.Facts = f.in.Survey.Facts[f.source]
	in.Followed = f.place(f.source) != f.source
	in.Written = f.written()
	in.Homes = map[string][]byte{}
	for _, name := range f.in.Survey.Homes[f.source] {
		// A patch cannot reach out of its sub-repository.
		if home := f.home(name); home != nil && (f.entry.Dir == "" || strings.HasPrefix(name, f.entry.Dir+"/")) {
			in.Homes[name] = home.Data
		}
	}
}

// home returns a file of the new version as the patches so far have left it.
func (r *replay) home(name string) *diff.Blob {
	if blob, touched := r.new[name]; touched {
		return blob
	}
	return r.in.Survey.Texts[name]
}

// writtenBy returns the trimmed lines that a patch adds.
func writtenBy(p *diff.Patch) map[string]bool {
	written := map[string]bool{}
	for _, f := range p.Files {
		for _, h := range f.Hunks {
			old := map[string]int{}
			for line := range strings.Lines(string(h.Old)) {
				old[line]++
			}
			for line := range strings.Lines(string(h.New)) {
				if old[line]--; old[line] < 0 {
					written[strings.TrimSpace(line)] = true
				}
			}
		}
	}
	return written
}

// inspect checks a change that needed no merge, since upstream left the file alone
// or made the same change, or the patch creates it. The tree may tell more.
func (f *fileMerge) inspect(up *diff.Blob) {
	if _, suspect := f.in.Survey.Facts[f.source]; !suspect || f.change.New == nil || isOpaque(f.change.New) {
		return
	}
	in := f.input(up)
	in.Followed, in.Reopen = false, false
	f.report.Warnings = merge.Files(in).Warnings
}

// A graft is an accepted proposal to make one file's edit in another.
type graft struct {
	merge.Graft
	from *fileMerge
}

// graft makes a patch's grafts, once its own files are merged. It returns changes,
// the patch's rewritten files, with those that the grafts went to.
func (r *replay) graft(grafts []graft, all, changes []diff.Change) []diff.Change {
	for _, g := range grafts {
		if len(g.from.report.Conflicts) > 0 {
			continue // the file's diff stays as it was, with the edit in it
		}
		before := r.home(g.Path)
		text, ok := g.Apply(before.Bytes())
		if !ok {
			g.from.refuse(g.Graft)
			source := g.from.place(g.from.change.Path)
			changes = slices.DeleteFunc(changes, func(c diff.Change) bool { return c.Path == source })
			continue
		}
		after := &diff.Blob{Data: text, Mode: before.Mode}
		r.new[g.Path] = after
		isHome := func(c diff.Change) bool { return c.Path == g.Path }
		if i := slices.IndexFunc(changes, isHome); i >= 0 {
			changes[i].New = after
			continue
		}
		change := diff.Change{Path: g.Path, Old: before}
		if i := slices.IndexFunc(all, isHome); i >= 0 {
			change = all[i]
		}
		change.New = after
		changes = append(changes, change)
	}
	return changes
}

// refuse makes a conflict of a graft that no longer fits, because the same patch
// changes those lines of the other file too.
func (f *fileMerge) refuse(g merge.Graft) {
	detail := "the proposal does not fit " + g.Path + " once this patch has changed it; use --reopen on this file"
	f.report.Status = report.Conflict
	f.report.Conflicts = []merge.Region{{Detail: detail, Upstream: merge.Excerpt{Line: 1}}}
}
