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
	// Guesses is empty but after [Patch.ApplyFuzzy].
	Guesses []Guess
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
func (p *Patch) Apply(files map[string]*Blob) *Outcome { return &p.apply(files, nil).Outcome }

// applier applies the diffs of one patch in turn.
type applier struct {
	Outcome
	name string
	// fuzz is nil if hunks must match exactly.
	fuzz *Fuzz
	now  map[string]*Blob
	// done holds the diffs that did not fail as a whole.
	done []doneDiff
}

// doneDiff is a diff with the path that it went to, and that file's two states.
type doneDiff struct {
	*File
	path          string
	before, after *Blob
}

func (p *Patch) apply(files map[string]*Blob, fuzz *Fuzz) *applier {
	a := &applier{name: p.Name, fuzz: fuzz, now: map[string]*Blob{}}
	for _, path := range p.Paths() {
		a.now[path] = files[path]
	}
	for _, commit := range commitsOf(p.Files) {
		a.applyCommit(commit)
	}
	a.Changes = sumUp(a.done, tanglesOf(p.Files), files, a.now)
	return a
}

// commitsOf splits the diffs where a further commit starts.
func commitsOf(diffs []*File) [][]*File {
	var commits [][]*File
	for i, f := range diffs {
		if i == 0 || f.commit != diffs[i-1].commit {
			commits = append(commits, nil)
		}
		commits[len(commits)-1] = append(commits[len(commits)-1], f)
	}
	return commits
}

func (a *applier) applyCommit(diffs []*File) {
	// Git states the source of a rename or a copy as it was before the commit.
	sources := map[string]*Blob{}
	for _, f := range diffs {
		if f.From != "" {
			sources[f.From] = a.now[f.From]
		}
	}
	for _, f := range diffs {
		if f.From != "" && !f.Copy {
			a.now[f.From] = nil
		}
	}
	for _, f := range diffs {
		path, ok := a.pathFor(f)
		if !ok {
			a.fail(f, Ambiguous, "the diff also names "+f.otherPath+", and fits both; give it one name")
			continue
		}
		source := a.now[path]
		if f.From != "" {
			source = sources[f.From]
		}
		if result, ok := a.applyFile(f, path, source); ok {
			a.now[path] = result
			a.done = append(a.done, doneDiff{f, path, source, result})
		} else if f.From != "" && a.now[f.From] == nil {
			a.now[f.From] = source
		}
	}
}

// pathFor picks the file of a diff that has two names: the one that exists, or
// else the one that it fits. If it fits both, git takes the new name and GNU
// patch the shorter, and they must agree.
func (a *applier) pathFor(f *File) (string, bool) {
	if a.now[f.otherPath] == nil {
		return f.Path, true
	}
	fits := func(path string) bool {
		return a.now[path] != nil && allPlaced(index(a.now[path].Data).place(f.Hunks, a.fuzz))
	}
	switch {
	case a.now[f.Path] != nil && !fits(f.otherPath):
		return f.Path, true
	case !fits(f.Path):
		return f.otherPath, true
	}
	return f.Path, len(f.Path) < len(f.otherPath)
}

func (a *applier) fail(f *File, kind Kind, reason string) {
	a.Failures = append(a.Failures, Failure{a.name, cmp.Or(f.From, f.Path), f.Line, 0, kind, reason})
}

// applyFile applies one diff to source, and returns the file to put at path. It
// reports false if the diff fails as a whole.
func (a *applier) applyFile(f *File, path string, source *Blob) (*Blob, bool) {
	if kind, reason := f.obstacle(source, a.now[path]); kind != "" {
		a.fail(f, kind, reason)
		return nil, false
	}
	result := &Blob{Mode: Regular}
	if source != nil {
		result.Mode = source.Mode
	}
	if f.NewMode != 0 && f.NewMode != f.OldMode {
		result.Mode = f.NewMode
	}
	failures := len(a.Failures)
	if f.Binary {
		var ok bool
		if result.Data, ok = f.applyBinary(source.Bytes()); !ok {
			a.fail(f, Mismatch, "the binary file is not the one that the patch was made from")
			return nil, false
		}
	} else {
		result.Data = a.applyText(f, path, source.Bytes())
	}
	switch {
	case !f.Delete:
		return result, true
	case len(a.Failures) > failures:
		return nil, false
	case len(result.Data) > 0:
		a.fail(f, Mismatch, "the file to delete has lines that the patch does not list")
		return nil, false
	}
	return nil, true
}

// obstacle says why the diff cannot even be tried. The target is what lies at
// the diff's path, which differs from source in a rename.
func (f *File) obstacle(source, target *Blob) (Kind, string) {
	switch {
	case source == nil && !f.createsFile():
		return Missing, "the file does not exist"
	case source != nil && (source.Mode == Symlink) != (f.OldMode == Symlink):
		return Refused, "refused: the file is a symbolic link on one side only"
	case f.From != "" && target != nil:
		return Exists, "its new name, " + f.Path + ", exists already"
	case !f.Create || len(source.Bytes()) == 0:
		return "", ""
	case len(f.Hunks) == 1 && bytes.Equal(source.Data, f.Hunks[0].New):
		return Applied, "the file to create exists already, with this content"
	}
	return Exists, "the file to create exists already"
}

// applyText applies the hunks that fit, and records the rest.
func (a *applier) applyText(f *File, path string, old []byte) []byte {
	text := index(old)
	spots := text.place(f.Hunks, a.fuzz)
	for i, s := range spots {
		h := f.Hunks[i]
		switch {
		case s.kind != "":
			a.Failures = append(a.Failures, Failure{a.name, path, h.Line, i + 1, s.kind, s.reason})
		case s.guess != nil:
			s.guess.Patch, s.guess.Path, s.guess.Hunk = a.name, path, i+1
			a.Guesses = append(a.Guesses, *s.guess)
		case s.line != h.stated():
			a.Shifts = append(a.Shifts, Shift{path, h.Line, i + 1, s.line - h.stated()})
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
		r.Hunks = slices.Clone(f.Hunks)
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
