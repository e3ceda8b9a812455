// Package steps makes the changes to a tree that are not patches, and undoes them.
//
// Pruning and unpacking come before the patches, and decide what counts as upstream's
// files. Substitution comes after them, and [State.Clean] takes it out of a file again, so
// that no patch ever holds its effect. The steps touch tens of thousands of files, so they
// move files where they can, and keep them in the tree's state under their own paths.
package steps

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
)

// maxFileSize is the largest file that an archive may hold, in bytes.
const maxFileSize = 512 << 20

// Plan is the steps that a project declares. The zero value has none.
type Plan struct {
	// Prune holds the paths to take out of the tree. One that ends in a slash is a folder.
	Prune []string
	// Keep holds patterns for the files that stay in a pruned folder. A pattern with a
	// slash matches the whole path, and any other matches the file's name.
	Keep       []string
	Unpack     []Archive
	Substitute Substitution
}

// Archive is a set of files to put in the tree, over any that are there.
type Archive struct {
	// ID changes whenever the files do.
	ID string
	// Into is the folder of the tree that takes the files.
	Into string
	// Open returns the files. It is called only when they are needed, since it may download.
	Open func() (fs.FS, error) `json:"-"`
}

// Substitution rewrites text in a list of files.
type Substitution struct {
	Paths []string
	// Rules is text that [ParseRules] accepts.
	Rules string
}

// Empty reports whether the plan is nil or has no step.
func (p *Plan) Empty() bool {
	return p == nil || len(p.Prune)+len(p.Unpack)+len(p.Substitute.Paths) == 0
}

// ID identifies the plan.
func (p *Plan) ID() string { return digest(p) }

// upstreamID identifies the part of the plan that comes before the patches.
func (p *Plan) upstreamID() string {
	if len(p.Prune)+len(p.Unpack) == 0 {
		return ""
	}
	return digest(Plan{Prune: p.Prune, Keep: p.Keep, Unpack: p.Unpack})
}

func digest(value any) string {
	// Nothing in a plan can fail to encode.
	data, _ := json.Marshal(value)
	return fmt.Sprintf("%x", sha256.Sum256(data))
}

// ParseList reads a list with one path of the tree on each line. It passes over blank lines
// and those that start with #. With folders, a path may end in a slash.
func ParseList(name, text string, folders bool) ([]string, error) {
	var paths []string
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimPrefix(strings.TrimSpace(line), "./")
		if line == "" || strings.HasPrefix(line, "#") {
			continue
		}
		file, isFolder := strings.CutSuffix(line, "/")
		if isFolder && !folders {
			return nil, fmt.Errorf("%s:%d: %s is a folder, and this list takes only files", name, i+1, line)
		}
		if err := diff.CheckPath(file); err != nil {
			return nil, fmt.Errorf("%s:%d: %w; write one path on each line, from the tree's root", name, i+1, err)
		}
		paths = append(paths, line)
	}
	slices.Sort(paths)
	return slices.Compact(paths), nil
}

// Upstream is what a plan makes of upstream's files before the patches. It needs no tree.
type Upstream struct {
	keep []string
	// listed holds the pruned files and folders as the plan names them.
	listed map[string]bool
	// unpacked holds the archives' files by their paths in the tree.
	unpacked map[string]member
}

// member is a file of an archive.
type member struct {
	archive fs.FS
	name    string
}

func (m member) read() (*diff.Blob, error) { return readBlob(m.archive, m.name) }

// Upstream opens the plan's archives.
func (p *Plan) Upstream() (*Upstream, error) {
	u := &Upstream{keep: p.Keep, listed: map[string]bool{}, unpacked: map[string]member{}}
	for _, name := range p.Prune {
		u.listed[name] = true
	}
	for _, archive := range p.Unpack {
		if err := u.add(archive); err != nil {
			return nil, fmt.Errorf("the archive for %s: %w", archive.Into, err)
		}
	}
	return u, nil
}

func (u *Upstream) add(archive Archive) error {
	files, err := archive.Open()
	if err != nil {
		return err
	}
	return fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		target := path.Join(archive.Into, name)
		if err := diff.CheckPath(target); err != nil {
			return err
		}
		if info, err := entry.Info(); err == nil && info.Size() > maxFileSize {
			return fmt.Errorf("refused: %s is larger than %d MiB", name, maxFileSize>>20)
		}
		if entry.Type() == fs.ModeSymlink {
			// The archive's file system follows no link that leaves it.
			if _, err := fs.Stat(files, name); err != nil {
				return fmt.Errorf("refused: the link %s leads to no file of the archive: %w", name, err)
			}
		}
		u.unpacked[target] = member{files, name}
		return nil
	})
}

// Prunes reports whether the plan takes upstream's file at name out of the tree.
func (u *Upstream) Prunes(name string) bool {
	if u.listed[name] {
		return true
	}
	for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
		if u.listed[dir+"/"] {
			return !u.keeps(name)
		}
	}
	return false
}

func (u *Upstream) keeps(name string) bool {
	return slices.ContainsFunc(u.keep, func(pattern string) bool {
		subject := name
		if !strings.Contains(pattern, "/") {
			subject = path.Base(name)
		}
		// The project has checked the patterns.
		matches, _ := path.Match(pattern, subject)
		return matches
	})
}

// Overlay turns files, which holds upstream's files at the paths, into what the patches find.
func (u *Upstream) Overlay(files map[string]*diff.Blob, paths []string) error {
	for _, name := range paths {
		if u.Prunes(name) {
			delete(files, name)
		}
		file, unpacked := u.unpacked[name]
		if !unpacked {
			continue
		}
		blob, err := file.read()
		if err != nil {
			return err
		}
		files[name] = blob
	}
	return nil
}
