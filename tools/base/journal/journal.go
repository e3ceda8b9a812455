// Package journal is the one way in which a series, a pin or a tree is changed.
//
// A [Journal] holds the lock of a folder, and changes several of its files
// together or not at all. It first checks that each file is still what the
// caller read, and it keeps a copy of what it replaces or removes.
//
// A change goes in three steps. The new files are staged, a record of the
// change is put beside them, and the files are renamed into place. Once the
// record is there the change has happened, and whoever opens the folder next
// completes it.
package journal

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"pagelength/tools/base/lock"
	"pagelength/tools/base/safefile"
)

// ownPrefix starts the name of every file and folder that is crpatch's own.
const ownPrefix = ".crpatch"

// projectMarks are the files that make a folder a project. All of a project's
// series and its pin share one journal, since a rebase changes them together.
var projectMarks = []string{"chromium.version", "crpatch.json"}

// Patience is how long a run waits for another to release a folder.
var Patience = 30 * time.Second

// Options say who changes a folder.
type Options struct {
	// Work is the work folder, which gets the copies of what is replaced or
	// removed. If it is empty, no copies are kept and nothing can be undone.
	Work string
	// Command is the verb and its arguments, such as "drop quiet-startup".
	Command string
	// Log is told when the run has to wait. It may be nil.
	Log io.Writer
}

// Journal is a locked folder.
type Journal struct {
	// Root is the folder, as an absolute path without links.
	Root string

	opts Options
	// record and staging are the paths of a pending change.
	record, staging string
	// isTree is set if links are files to change, and not ways to other files.
	isTree bool
	unlock func()
	// finished is the change that Open completed, if any.
	finished *record
}

// held maps the roots that this process has locked to their journals.
var held sync.Map

// settled maps roots to the changes that [Settle] has completed in this process,
// until the next [Open] reports them as its own.
var settled sync.Map

// Open locks the project that holds dir, or else dir itself, which it makes if
// need be. It completes the change of a run that was killed. Read the files
// after Open, so that no other run can change them before the commit.
func Open(dir string, opts Options) (*Journal, error) {
	j, err := at(dir, opts)
	if err != nil {
		return nil, err
	}
	if _, err := safefile.MakeFolder(j.Root); err != nil {
		return nil, err
	}
	if err := j.acquire(lock.Folder, j.Root); err != nil {
		return nil, err
	}
	held.Store(j.Root, j)
	if r, ok := settled.LoadAndDelete(j.Root); ok && j.finished == nil {
		j.finished = r.(*record)
	}
	if err := j.finishVersion1(dir); err != nil {
		j.Close()
		return nil, err
	}
	return j, nil
}

// OpenTree is like [Open] for a source tree, whose lock and pending change lie
// in its folder stateDir. The caller keeps its own copies.
func OpenTree(root, stateDir string) (*Journal, error) {
	root, err := realPath(root)
	if err != nil {
		return nil, err
	}
	state := filepath.Join(root, stateDir)
	j := &Journal{Root: root, isTree: true}
	j.record, j.staging = filepath.Join(state, "change"), filepath.Join(state, "staging")
	folder, err := safefile.MakeFolder(state)
	if err != nil {
		return nil, fmt.Errorf("writing to the tree: %w", err)
	}
	if err := j.acquire(lock.Wait, filepath.Join(state, "lock")); err != nil {
		return nil, err
	}
	safefile.GiveTo(filepath.Join(state, "lock"), folder)
	return j, nil
}

// Settle completes a killed change to dir, for a caller that only reads. It
// takes the lock only if there is such a change.
func Settle(dir string) error {
	j, err := at(dir, Options{})
	if err != nil {
		return err
	}
	if open, ok := held.Load(j.Root); ok {
		return open.(*Journal).finishVersion1(dir)
	}
	if !safefile.Exists(j.record) && !safefile.Exists(j.staging) && len(j.version1Journals(dir)) == 0 {
		return nil
	}
	if j, err = Open(dir, Options{}); err != nil {
		return err
	}
	if j.finished != nil {
		settled.Store(j.Root, j.finished)
	}
	j.Close()
	return nil
}

// at returns the journal that is responsible for dir, not yet locked.
func at(dir string, opts Options) (*Journal, error) {
	root, err := realPath(dir)
	if err != nil {
		return nil, err
	}
	for above := root; above != filepath.Dir(above); above = filepath.Dir(above) {
		if slices.ContainsFunc(projectMarks, func(mark string) bool { return safefile.Exists(filepath.Join(above, mark)) }) {
			root = above
			break
		}
	}
	j := &Journal{Root: root, opts: opts}
	j.record, j.staging = j.path(ownPrefix+"-change"), j.path(ownPrefix+"-staging")
	return j, nil
}

// acquire takes the lock, and completes a pending change.
func (j *Journal) acquire(take func(context.Context, string, func()) (func(), error), path string) (err error) {
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	j.unlock, err = take(ctx, path, func() {
		if j.opts.Log != nil {
			fmt.Fprintf(j.opts.Log, "Waiting for another crpatch that is working in %s\n", j.Root)
		}
	})
	if errors.Is(err, lock.ErrBusy) {
		return fmt.Errorf("another crpatch is working in %s; run this again when it has finished", j.Root)
	}
	if err != nil {
		return err
	}
	if err := j.finish(); err != nil {
		j.unlock()
		return err
	}
	return nil
}

// Close releases the lock.
func (j *Journal) Close() {
	held.CompareAndDelete(j.Root, j)
	j.unlock()
}

// Command returns the command that the journal was opened for.
func (j *Journal) Command() string { return j.opts.Command }

// Finished reports whether this run has completed the change of a killed run, and
// returns that run's command. A released journal of version 1 names none.
func (j *Journal) Finished() (command string, ok bool) {
	if j.finished == nil {
		return "", false
	}
	return j.finished.Command, true
}

func (j *Journal) path(name string) string { return filepath.Join(j.Root, filepath.FromSlash(name)) }

// realPath returns an absolute path without links. Its end need not exist.
func realPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	resolved, err := filepath.EvalSymlinks(path)
	if !errors.Is(err, fs.ErrNotExist) && !isNotFolder(err) || filepath.Dir(path) == path {
		return resolved, err
	}
	parent, err := realPath(filepath.Dir(path))
	return filepath.Join(parent, filepath.Base(path)), err
}
