package diff

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// RewriteOptions change what [Patch.Rewrite] does.
type RewriteOptions struct {
	// Renumber corrects the line numbers and object ids of diffs that give the
	// right result as they are. Without it, such diffs keep their bytes.
	Renumber bool
	// Moved maps a path that the patch names to the path of the change that
	// takes its diff's place, for files that upstream moved.
	Moved map[string]string
	// Style is used if the patch has no diff to take a style from. The default
	// is [GitStyle].
	Style Style
}

// Format returns the changes as a diff in git's style.
func Format(changes []Change) []byte {
	var b bytes.Buffer
	for _, c := range changes {
		b.WriteString(GitStyle.write(c, nil))
	}
	return b.Bytes()
}

// Rewrite returns the patch's text with the given files' diffs brought up to
// date. A change with equal sides takes its file out, and a file that the
// patch lacks is added. Diffs of other files, prose, and hunks that are still
// right keep their bytes; if nothing needs to change, so does the whole patch.
//
// The result is checked: applied to each change's Old, it gives New.
func (p *Patch) Rewrite(changes []Change, opts RewriteOptions) ([]byte, error) {
	style, ok := p.Style()
	if !ok {
		style = cmp.Or(opts.Style, GitStyle).at(p.at)
	}
	type section struct{ path, lead, text string }
	sections := make([]section, len(p.Files))
	byPath := map[string][]int{}
	for i, f := range p.Files {
		sections[i] = section{cmp.Or(opts.Moved[f.Path], f.Path), f.lead, f.head + f.body}
		byPath[sections[i].path] = append(byPath[sections[i].path], i)
	}
	sorted := slices.IsSortedFunc(p.Files, func(a, b *File) int { return strings.Compare(a.Path, b.Path) })
	var added []section
	changed := false
	for _, c := range changes {
		var files []*File
		for _, i := range byPath[c.Path] {
			files = append(files, p.Files[i])
		}
		texts, err := p.rewriteFile(c, files, style, opts.Renumber)
		if err != nil {
			return nil, err
		}
		for n, i := range byPath[c.Path] {
			changed = changed || sections[i].text != texts[n]
			sections[i].text = texts[n]
		}
		if len(files) == 0 && texts[0] != "" {
			added, changed = append(added, section{path: c.Path, text: texts[0]}), true
		}
	}
	if !changed {
		return p.raw, nil
	}
	for _, s := range added {
		i := slices.IndexFunc(sections, func(other section) bool { return other.path > s.path })
		if i < 0 || !sorted {
			i = len(sections)
		}
		sections = slices.Insert(sections, i, s)
	}

	var b strings.Builder
	for _, s := range sections {
		b.WriteString(s.lead)
		b.WriteString(s.text)
	}
	if !slices.ContainsFunc(sections, func(s section) bool { return s.text != "" }) {
		return p.encode(diffstatPattern.ReplaceAllString(p.Header, "") + b.String() + Placeholder), nil
	}
	b.WriteString(p.trailer)
	result, err := Parse(p.Name, p.encode(p.Header+b.String()), p.at)
	if err == nil {
		err = result.verify(changes)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", p.Name, err)
	}
	if stat := result.diffstat(); diffstatPattern.MatchString(p.Header) && len(p.commits()) <= 1 && stat != p.diffstat() {
		return p.encode(diffstatPattern.ReplaceAllLiteralString(p.Header, "---\n"+stat) + b.String()), nil
	}
	return result.raw, nil
}

// verify checks that the patch makes each of the changes.
func (p *Patch) verify(changes []Change) error {
	byPath := map[string][]*File{}
	for _, f := range p.Files {
		byPath[f.Path] = append(byPath[f.Path], f)
	}
	for _, c := range changes {
		if !p.makes(byPath[c.Path], c) {
			return fmt.Errorf("its diff of %s would not give the wanted content", c.Path)
		}
	}
	return nil
}

// makes reports whether the diffs, as they stand, make the change.
func (p *Patch) makes(diffs []*File, c Change) bool {
	files := map[string]*Blob{cmp.Or(c.From, c.Path): c.Old}
	out := (&Patch{Name: p.Name, Files: diffs}).Apply(files)
	out.Commit(files)
	return len(out.Failures) == 0 && files[c.Path].Equal(c.New) && (c.From == "" || (files[c.From] != nil) == c.Copy)
}

// rewriteFile returns the new text of each of a path's diffs, or of its one
// new diff.
func (p *Patch) rewriteFile(c Change, diffs []*File, style Style, renumber bool) ([]string, error) {
	texts := make([]string, max(len(diffs), 1))
	if len(diffs) > 0 && p.makes(diffs, c) {
		source := c.Old
		for i, f := range diffs {
			texts[i] = f.head + f.body
			if renumber {
				result, _ := p.applyFile(f, source, nil, &Outcome{})
				texts[i], source = p.renumber(f, source, result, style), result
			}
		}
		return texts, nil
	}
	for _, name := range []*string{&c.Path, &c.From} {
		if *name != "" && p.at.Dir != "" {
			var inside bool
			if *name, inside = strings.CutPrefix(*name, p.at.Dir+"/"); !inside {
				return nil, fmt.Errorf("%s patches %s, so it cannot hold %s; put that file in another patch", p.Name, p.at.Dir, *name)
			}
		}
	}
	var old *File
	if len(diffs) > 0 {
		old = p.asWritten(diffs[0])
	}
	if p.at.Reverse {
		if c.Old, c.New = c.New, c.Old; c.From != "" {
			c.From, c.Path = c.Path, c.From
		}
	}
	texts[0] = style.write(c, old)
	return texts, nil
}

// asWritten returns the diff in the direction and with the path of its text.
func (p *Patch) asWritten(f *File) *File {
	written := *f
	if p.at.Reverse {
		written.Hunks = slices.Clone(f.Hunks)
		// It was reversed once, so it can be again.
		_ = written.reverse()
	}
	written.Path = strings.TrimPrefix(written.Path, p.at.Dir+"/")
	return &written
}

func (p *Patch) renumber(f *File, before, after *Blob, style Style) string {
	if f = p.asWritten(f); p.at.Reverse {
		before, after = after, before
	}
	t := index(before.Bytes())
	spots := t.place(f.Hunks)
	if f.Binary || slices.ContainsFunc(spots, func(s spot) bool { return s.kind != "" }) {
		return f.head + f.body
	}
	return f.headWithIDs(before, after) + t.writeHunks(spots, style)
}

var indexLine = regexp.MustCompile(`(?m)^index [0-9a-f]+\.\.[0-9a-f]+`)

func (f *File) headWithIDs(before, after *Blob) string {
	if f.NewID == "" {
		return f.head
	}
	return indexLine.ReplaceAllLiteralString(f.head, "index "+blobID(before, len(f.OldID))+".."+blobID(after, len(f.NewID)))
}

// write returns the diff for a change, keeping what it can of the old one.
func (s Style) write(c Change, old *File) string {
	switch {
	case c.From == "" && c.Old.Equal(c.New):
		return ""
	case c.Old != nil && c.New != nil && (c.Old.Mode == Symlink) != (c.New.Mode == Symlink):
		return s.write(Change{Path: c.Path, Old: c.Old}, nil) + s.write(Change{Path: c.Path, New: c.New}, nil)
	case bytes.Equal(c.Old.Bytes(), c.New.Bytes()):
		return s.head(c, false, false)
	case isBinary(c.Old) || isBinary(c.New):
		return s.head(c, false, true) + "GIT binary patch\n" + binaryLiteral(c.New.Bytes()) + binaryLiteral(c.Old.Bytes())
	}
	before := index(c.Old.Bytes())
	spots := makeHunks(before, index(c.New.Bytes()))
	if old != nil {
		placed := before.place(old.Hunks)
		if before.reuse(spots, placed); before.omitsHeadings(placed) {
			s.headingWidth = 0
		}
	}
	if old != nil && old.headFits(c) {
		return old.headWithIDs(c.Old, c.New) + before.writeHunks(spots, s)
	}
	return s.head(c, true, false) + before.writeHunks(spots, s)
}

// headFits reports whether the lines above the diff's hunks are true of c.
func (f *File) headFits(c Change) bool {
	if len(f.Hunks) == 0 || f.Path != c.Path || f.From != "" || c.From != "" || f.Create != (c.Old == nil) || f.Delete != (c.New == nil) {
		return false
	}
	switch {
	case f.Create:
		return cmp.Or(f.NewMode, Regular) == c.New.Mode
	case f.Delete:
		return cmp.Or(f.OldMode, Regular) == c.Old.Mode
	case (f.OldMode == Symlink) != (c.Old.Mode == Symlink):
		return false
	case f.OldMode != f.NewMode:
		return f.OldMode == c.Old.Mode && f.NewMode == c.New.Mode
	}
	return c.Old.Mode == c.New.Mode
}

// isBinary uses git's test: a NUL near the start.
func isBinary(b *Blob) bool {
	data := b.Bytes()
	return bytes.IndexByte(data[:min(len(data), 8000)], 0) >= 0
}
