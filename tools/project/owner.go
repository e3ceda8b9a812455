package project

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"pagelength/tools/base/host"
	"pagelength/tools/base/safefile"
	"pagelength/tools/base/stored"
	"pagelength/tools/source/existing"
	"pagelength/tools/source/pin"
)

// A tree's path comes from the project's name and not from its folder, so that a moved
// project keeps its build. Two clones therefore find the same tree, and each would
// replace the other's patches and save the other's edits. A record says whose it is.

const ownerFormat = 1

// owner is the record of the clone that works in a tree.
type owner struct {
	Format  int    `json:"format"`
	Project string `json:"project"`
}

func (p *Project) ownerFile() string {
	if p.source.Name() != existing.Name {
		return filepath.Join(p.Home(), "owner.json")
	}
	// A tree that the user brought can serve projects of any name, so its own path is the key.
	tree, err := filepath.EvalSymlinks(p.Tree())
	if err != nil {
		tree = p.Tree()
	}
	return filepath.Join(p.Work, "owners", fmt.Sprintf("%.8x.json", sha256.Sum256([]byte(tree))))
}

// owner returns the folder of the clone that last worked in the tree, or "" if none has.
func (p *Project) owner() (string, error) {
	var record owner
	_, err := stored.Read(p.ownerFile(), ownerFormat, &record, "'crpatch checkout --take' writes it again")
	return record.Project, err
}

// CheckOwner returns an error if the tree belongs to another clone that still exists.
func (p *Project) CheckOwner() error {
	dir, err := p.owner()
	if err != nil {
		return err
	}
	if dir == "" || sameFolder(dir, p.Dir) || !safefile.Exists(p.Tree()) {
		return nil
	}
	// No project is there any more, so this one was moved, or has taken its place.
	if _, err := pin.Load(dir); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return fmt.Errorf("the tree %s belongs to the clone in %s; hand it to this clone, build and all, with "+
		"'crpatch checkout --take', or give this clone a tree of its own with --work or CRPATCH_WORK", p.Tree(), dir)
}

func sameFolder(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

// Take hands the tree to this clone, and returns the other clone that had it, if one did.
// It changes nothing in the tree, so the build and any unsaved edits come along.
func (p *Project) Take() (from string, err error) {
	unlock, err := p.lockTree()
	if err != nil {
		return "", err
	}
	defer unlock()
	// A record that cannot be read is replaced all the same.
	from, _ = p.owner()
	if sameFolder(from, p.Dir) {
		from = ""
	}
	return from, p.saveOwner()
}

// claim makes the tree this clone's, unless it is another's. The caller holds the lock.
func (p *Project) claim() error {
	if err := p.CheckOwner(); err != nil {
		return err
	}
	if dir, err := p.owner(); err != nil || dir == p.Dir {
		return err
	}
	return p.saveOwner()
}

func (p *Project) saveOwner() error {
	return host.ExplainFull(stored.Write(p.ownerFile(), owner{Format: ownerFormat, Project: p.Dir}))
}
