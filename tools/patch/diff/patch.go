// Package diff parses, applies and writes unified diffs. It works on bytes and
// touches no disk.
//
// A parsed patch keeps its text, so [Patch.Rewrite] changes only what it must.
// All paths are relative to the tree's root and all changes run forwards:
// [Parse] takes care of the strip level, the sub-repository and reversal.
package diff

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/bluekeyes/go-gitdiff/gitdiff"
)

// Mode is a file's mode as git records it.
type Mode uint32

// The modes that a patch can name.
const (
	Regular    Mode = 0o100644
	Executable Mode = 0o100755
	Symlink    Mode = 0o120000
)

// Blob is a file's content, or a symbolic link's target. A nil *Blob stands
// for a file that does not exist. Blobs are shared and never modified.
type Blob struct {
	Data []byte
	Mode Mode
}

// Equal reports whether both files are absent, or have one content and mode.
func (b *Blob) Equal(other *Blob) bool {
	if b == nil || other == nil {
		return b == other
	}
	return b.Mode == other.Mode && bytes.Equal(b.Data, other.Data)
}

// Bytes returns the content, which is empty for an absent file.
func (b *Blob) Bytes() []byte {
	if b == nil {
		return nil
	}
	return b.Data
}

// Change is one file before and after a patch. Old is nil if the patch creates
// the file, and New is nil if it deletes it.
type Change struct {
	Path     string
	Old, New *Blob
	// From is the path that Old comes from in a rename or a copy, else empty.
	From string
	// Copy is set if the file at From stays.
	Copy bool
}

// Placement says how a patch's names and direction map onto the tree.
type Placement struct {
	// Strip is the number of leading folders to drop, as in patch -pN.
	Strip int `json:"strip"`
	// Dir is the sub-repository that the names are relative to.
	Dir     string `json:"dir,omitempty"`
	Reverse bool   `json:"reverse,omitempty"`
}

// Patch is one patch file.
type Patch struct {
	Name string
	// Header is the text above the first diff: mail headers, prose, diffstat.
	Header string
	Files  []*File

	at  Placement
	raw []byte
	// crlf is set if the patch was saved with CRLF throughout.
	crlf    bool
	trailer string
}

// File is the diff of one file. A patch may hold several for one path.
type File struct {
	// Path is the file that the diff changes, creates or deletes.
	Path string
	// From is the source of a rename or a copy, else empty.
	From                 string
	Create, Delete, Copy bool
	// OldMode and NewMode are zero where the diff names none.
	OldMode, NewMode Mode
	// OldID and NewID are git's object ids, perhaps abbreviated or empty.
	OldID, NewID string
	Hunks        []*Hunk
	Binary       bool
	// Line is where the diff starts in the patch file.
	Line int

	// otherPath is the old name of a diff that gives two names for its one file.
	// The file that exists is meant.
	otherPath string
	// commit tells the commits of one patch file apart.
	commit int

	// lead is whatever stood between this diff and the one before, head is the
	// lines above its hunks, and binaryText is what stands in their place.
	lead, head, binaryText string
	git                    bool
	// The names are as written, before stripping and reversal.
	oldName, newName     string
	renameFrom, renameTo string
	forward, backward    *gitdiff.BinaryFragment
}

// text returns the diff as written, less the damage that parsing has undone.
func (f *File) text() string {
	var b strings.Builder
	b.WriteString(f.head + f.binaryText)
	for _, h := range f.Hunks {
		b.WriteString(h.head)
		b.WriteString(h.body)
	}
	return b.String()
}

// Hunk is one run of changes with its context.
type Hunk struct {
	// The starts count from 1. For an empty side, the start is the line before.
	OldStart, OldLines, NewStart, NewLines int
	// Heading is the text after the closing @@, such as a function's name.
	Heading string
	// Old and New are the text of each side, context included.
	Old, New []byte
	// Leading and Trailing count the context lines at each end.
	Leading, Trailing int
	// Line is where the hunk starts in the patch file.
	Line int

	// head and body are as written, so they run backwards in a reversed patch.
	head, body string
	backwards  bool
	// trimmed counts the blank lines of context that were assumed at the end.
	trimmed int
	// objC is set if the file is Objective-C, for which git picks other headings.
	objC bool
}

// Paths returns every path that the patch reads or writes, once, in order.
func (p *Patch) Paths() []string {
	var paths []string
	seen := map[string]bool{"": true}
	for _, f := range p.Files {
		for _, path := range []string{f.From, f.Path, f.otherPath} {
			if !seen[path] {
				seen[path] = true
				paths = append(paths, path)
			}
		}
	}
	return paths
}

// Commits returns a patch for each commit that has diffs, to read but not to
// rewrite. Most patch files hold one.
func (p *Patch) Commits() []*Patch {
	var commits []*Patch
	for i, diffs := range commitsOf(p.Files) {
		header := diffs[0].lead
		if i == 0 {
			header = p.Header
		}
		// The end of the mail before, or a cover letter, may stand above this mail.
		if starts := mailStart.FindAllStringIndex(header, -1); starts != nil {
			header = header[starts[len(starts)-1][0]:]
		}
		commits = append(commits, &Patch{Name: p.Name, Header: header, Files: diffs, at: p.at})
	}
	return commits
}

// Touches reports whether the patch reads or writes path.
func (p *Patch) Touches(path string) bool {
	return slices.ContainsFunc(p.Files, func(f *File) bool {
		return f.Path == path || f.From == path || f.otherPath == path
	})
}

// SyntaxError is a patch file that cannot be read, or that is refused.
type SyntaxError struct {
	Patch  string
	Line   int
	Reason string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("%s:%d: %s", e.Patch, e.Line, e.Reason)
}
