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
	texts := map[*File]string{}
	var added []section
	for _, u := range p.units(changes, opts.Moved) {
		if p.keep(u, style, opts.Renumber, texts) {
			continue
		}
		text, err := p.writeUnit(u, style)
		if err != nil {
			return nil, err
		}
		if len(u.diffs) == 0 && text != "" {
			added = append(added, section{path: u.changes[0].Path, text: text})
		}
		// The new text takes the place of the first diff, and the others go.
		for _, f := range u.diffs {
			texts[f], text = text, ""
		}
	}
	sections, changed := p.sections(texts, added, opts.Moved)
	if !changed {
		return p.raw, nil
	}
	return p.assemble(sections, changes)
}

// A section is the text of one diff, and what stands above it.
type section struct{ path, lead, text string }

// sections returns the patch's diffs with some texts replaced and some added,
// and reports whether that changes anything.
func (p *Patch) sections(texts map[*File]string, added []section, moved map[string]string) ([]section, bool) {
	changed := len(added) > 0
	var sections []section
	for _, f := range p.Files {
		s := section{cmp.Or(moved[f.Path], f.Path), f.lead, f.text()}
		if text, ok := texts[f]; ok && text != s.text {
			s.text, changed = text, true
		}
		sections = append(sections, s)
	}
	if !slices.IsSortedFunc(p.Files, func(a, b *File) int { return strings.Compare(a.Path, b.Path) }) {
		return append(sections, added...), changed
	}
	for _, s := range added {
		i := slices.IndexFunc(sections, func(other section) bool { return other.path > s.path })
		if i < 0 {
			i = len(sections)
		}
		sections = slices.Insert(sections, i, s)
	}
	return sections, changed
}

// assemble joins the sections to a patch, and checks that it makes the changes.
func (p *Patch) assemble(sections []section, changes []Change) ([]byte, error) {
	var b strings.Builder
	for _, s := range sections {
		b.WriteString(s.lead)
		b.WriteString(s.text)
	}
	if !slices.ContainsFunc(sections, func(s section) bool { return s.text != "" }) {
		return p.encode(withDiffstat(p.Header, "") + b.String() + Placeholder), nil
	}
	b.WriteString(p.trailer)
	result, err := Parse(p.Name, p.encode(p.Header+b.String()), p.at)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", p.Name, err)
	}
	for _, u := range result.units(changes, nil) {
		if _, ok := u.try(); !ok {
			return nil, fmt.Errorf("cannot write %s: its diff of %s would not give the wanted content",
				p.Name, u.changes[0].Path)
		}
	}
	if !hasDiffstat(p.Header) || len(commitsOf(p.Files)) > 1 || result.diffstat() == p.diffstat() {
		return result.raw, nil
	}
	return p.encode(withDiffstat(p.Header, result.diffstat()) + b.String()), nil
}

// keep reports whether the unit's diffs make its changes as they stand. If so,
// and if asked to, it puts them into texts with their numbers corrected.
func (p *Patch) keep(u *unit, style Style, renumber bool, texts map[*File]string) bool {
	done, ok := u.try()
	if ok && renumber {
		for _, d := range done {
			texts[d.File] = p.renumber(d.File, d.before, d.after, style)
		}
	}
	return ok
}

// writeUnit returns the text that takes the place of the unit's diffs.
func (p *Patch) writeUnit(u *unit, style Style) (string, error) {
	if path := u.leftOut(); path != "" {
		return "", fmt.Errorf("the commits in %s rename or copy files, so that %s cannot be rewritten apart from %s; "+
			"save the change in another patch, or give each commit a patch of its own", p.Name, u.changes[0].Path, path)
	}
	var old *File
	if len(u.diffs) > 0 {
		old = p.asWritten(u.diffs[0])
	}
	var b strings.Builder
	for _, c := range u.changes {
		var pathErr, fromErr error
		c.Path, pathErr = p.at.relative(c.Path)
		c.From, fromErr = p.at.relative(c.From)
		if err := cmp.Or(pathErr, fromErr); err != nil {
			return "", fmt.Errorf("%s %w", p.Name, err)
		}
		if p.at.Reverse {
			c = c.reversed()
		}
		b.WriteString(style.write(c, old))
	}
	return b.String(), nil
}

func (c Change) reversed() Change {
	c.Old, c.New = c.New, c.Old
	if c.From != "" {
		c.From, c.Path = c.Path, c.From
	}
	return c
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
	f = p.asWritten(f)
	if p.at.Reverse {
		before, after = after, before
	}
	t := index(before.Bytes())
	spots := t.place(f.Hunks, nil)
	if f.Binary || !allPlaced(spots) {
		return f.text()
	}
	return f.headWithIDs(before, after) + t.writeHunks(spots, style)
}

var indexLine = regexp.MustCompile(`(?m)^index [0-9a-f]+\.\.[0-9a-f]+`)

func (f *File) headWithIDs(before, after *Blob) string {
	if f.NewID == "" {
		return f.head
	}
	ids := blobID(before, len(f.OldID)) + ".." + blobID(after, len(f.NewID))
	return indexLine.ReplaceAllLiteralString(f.head, "index "+ids)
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
		blocks := binaryLiteral(c.New.Bytes()) + binaryLiteral(c.Old.Bytes())
		return s.head(c, false, true) + "GIT binary patch\n" + blocks
	}
	before := index(c.Old.Bytes())
	spots := makeHunks(before, index(c.New.Bytes()))
	if old != nil {
		placed := before.place(old.Hunks, nil)
		before.reuse(spots, placed)
		if before.omitsHeadings(placed) {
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
	if len(f.Hunks) == 0 || f.Path != c.Path || f.otherPath != "" || f.From != "" || c.From != "" {
		return false
	}
	switch {
	case f.Create != (c.Old == nil), f.Delete != (c.New == nil):
		return false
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
