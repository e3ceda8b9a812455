package diff

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
)

// Kind is why part of a patch does not apply.
type Kind string

// The kinds of [Failure].
const (
	Missing   Kind = "missing"   // the file does not exist
	Exists    Kind = "exists"    // the file to create is there already
	Mismatch  Kind = "mismatch"  // the lines are not in the file
	Ambiguous Kind = "ambiguous" // the lines are in several places
	Applied   Kind = "applied"   // the file has the change already
	Offset    Kind = "offset"    // the lines moved, and offsets were ruled out
	Refused   Kind = "refused"   // the file is a symbolic link
)

// Failure is a hunk, or a file's whole diff, that does not apply.
type Failure struct {
	Patch string `json:"patch"`
	Path  string `json:"path"`
	// Line is in the patch file. Hunk counts from 1, or is 0 for a whole diff.
	Line   int    `json:"line"`
	Hunk   int    `json:"hunk"`
	Kind   Kind   `json:"kind"`
	Reason string `json:"reason"`
}

func (f Failure) String() string {
	where := f.Path
	if f.Hunk > 0 {
		where += fmt.Sprintf(", hunk %d", f.Hunk)
	}
	return fmt.Sprintf("%s:%d: %s: %s", f.Patch, f.Line, where, f.Reason)
}

// Shift is a hunk that applied away from the line that its header states.
type Shift struct {
	Path         string
	Line, Hunk   int
	Displacement int
}

// Outcome is the effect of a patch on some files.
type Outcome struct {
	// Changes holds one entry a path, in the patch's order. Where some hunks
	// of a file failed, it has the effect of the others.
	Changes  []Change
	Failures []Failure
	Shifts   []Shift
}

// Commit stores the changed files, with nil for those that are gone.
func (o *Outcome) Commit(files map[string]*Blob) {
	for _, c := range o.Changes {
		if c.From != "" && !c.Copy {
			files[c.From] = nil
		}
	}
	for _, c := range o.Changes {
		files[c.Path] = c.New
	}
}

// Apply works out the patch's effect on files, which it does not modify. A
// path that the map lacks is an absent file. Every line of context must match,
// but a hunk may have moved.
func (p *Patch) Apply(files map[string]*Blob) *Outcome {
	out := &Outcome{}
	// Git states the source of a rename or a copy as it was before the commit.
	before, now := map[string]*Blob{}, map[string]*Blob{}
	for _, path := range p.Paths() {
		before[path], now[path] = files[path], files[path]
	}
	written := map[string]bool{}
	for _, commit := range p.commits() {
		for _, f := range commit {
			if f.From != "" && !f.Copy {
				now[f.From] = nil
			}
		}
		for _, f := range commit {
			source := now[f.Path]
			if f.From != "" {
				source = before[f.From]
			}
			result, ok := p.applyFile(f, source, now[f.Path], out)
			if ok {
				now[f.Path], written[f.Path] = result, true
			} else if f.From != "" && now[f.From] == nil {
				now[f.From] = source
			}
		}
		for path, blob := range now {
			before[path] = blob
		}
	}
	out.Changes = p.changes(files, now, written)
	return out
}

// commits splits the diffs where a further mail starts.
func (p *Patch) commits() [][]*File {
	var commits [][]*File
	for i, f := range p.Files {
		if i == 0 || f.lead != "" && mailStart.MatchString(f.lead) {
			commits = append(commits, nil)
		}
		commits[len(commits)-1] = append(commits[len(commits)-1], f)
	}
	return commits
}

// changes sums the diffs up as one change a path.
func (p *Patch) changes(before, after map[string]*Blob, written map[string]bool) []Change {
	var changes []Change
	told := map[string]bool{}
	for _, f := range p.Files {
		if !written[f.Path] || told[f.Path] {
			continue
		}
		told[f.Path] = true
		c := Change{Path: f.Path, Old: before[f.Path], New: after[f.Path]}
		if f.From != "" && before[f.From] != nil && c.New != nil {
			c.From, c.Old, c.Copy = f.From, before[f.From], f.Copy
		}
		changes = append(changes, c)
	}
	// A file that was renamed and then deleted.
	for _, f := range p.Files {
		if f.From != "" && !told[f.From] && before[f.From] != nil && after[f.From] == nil &&
			!slices.ContainsFunc(changes, func(c Change) bool { return c.From == f.From && !c.Copy }) {
			changes = append(changes, Change{Path: f.From, Old: before[f.From]})
		}
	}
	return changes
}

// applyFile applies one diff to source. The target is what lies at the diff's
// path, which differs from source in a rename. It reports false if the diff
// fails as a whole.
func (p *Patch) applyFile(f *File, source, target *Blob, out *Outcome) (*Blob, bool) {
	fail := func(kind Kind, reason string) (*Blob, bool) {
		out.Failures = append(out.Failures, Failure{p.Name, cmp.Or(f.From, f.Path), f.Line, 0, kind, reason})
		return nil, false
	}
	switch {
	case source == nil && !f.createsFile():
		return fail(Missing, "the file does not exist")
	case source != nil && (source.Mode == Symlink) != (f.OldMode == Symlink):
		return fail(Refused, "refused: the file is a symbolic link on one side only")
	case f.From != "" && target != nil:
		return fail(Exists, "its new name, "+f.Path+", exists already")
	case f.Create && len(source.Bytes()) > 0:
		if len(f.Hunks) == 1 && bytes.Equal(source.Data, f.Hunks[0].New) {
			return fail(Applied, "the file to create exists already, with this content")
		}
		return fail(Exists, "the file to create exists already")
	}

	result := &Blob{Mode: Regular}
	if source != nil {
		result.Mode = source.Mode
	}
	if f.NewMode != 0 && f.NewMode != f.OldMode {
		result.Mode = f.NewMode
	}
	failures := len(out.Failures)
	if f.Binary {
		var ok bool
		if result.Data, ok = f.applyBinary(source.Bytes()); !ok {
			return fail(Mismatch, "the binary file is not the one that the patch was made from")
		}
	} else {
		result.Data = p.applyText(f, source.Bytes(), out)
	}
	switch {
	case !f.Delete:
		return result, true
	case len(out.Failures) > failures:
		return nil, false
	case len(result.Data) > 0:
		return fail(Mismatch, "the file to delete has lines that the patch does not list")
	}
	return nil, true
}

// applyText applies the hunks that fit, and records the rest.
func (p *Patch) applyText(f *File, old []byte, out *Outcome) []byte {
	text := index(old)
	spots := text.place(f.Hunks)
	for i, s := range spots {
		h := f.Hunks[i]
		switch {
		case s.kind != "":
			out.Failures = append(out.Failures, Failure{p.Name, f.Path, h.Line, i + 1, s.kind, s.reason})
		case s.line != h.stated():
			out.Shifts = append(out.Shifts, Shift{f.Path, h.Line, i + 1, s.line - h.stated()})
		}
	}
	return text.splice(spots)
}

// Unapply is like [Patch.Apply], in the other direction.
func (p *Patch) Unapply(files map[string]*Blob) *Outcome {
	reversed := &Patch{Name: p.Name}
	var failures []Failure
	for _, f := range slices.Backward(p.Files) {
		r := *f
		r.Hunks, r.lead = slices.Clone(f.Hunks), ""
		if err := r.reverse(); err != nil {
			failures = append(failures, Failure{p.Name, f.Path, f.Line, 0, Mismatch, err.Error()})
			continue
		}
		reversed.Files = append(reversed.Files, &r)
	}
	out := reversed.Apply(files)
	out.Failures = append(out.Failures, failures...)
	return out
}
