package journal

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/parallel"
)

// Kind is the sort of file that a [Write] makes.
type Kind int

// The kinds. Same keeps the permissions of the file that is replaced.
const (
	Same Kind = iota
	Plain
	Executable
	Link
)

// Write is one file of a change. If Old equals New and the kind stays, the file
// is only checked.
type Write struct {
	// Path is absolute, or from the current folder. It must lie under the root.
	Path string
	// Old is what the caller read, and New is what the file is to hold. Nil
	// stands for no file, and an empty slice for an empty one.
	Old, New []byte
	Kind     Kind
	// Fill, if set, writes what follows New. It spares a large file a copy in memory.
	Fill func(io.Writer) error
	// Seen, if set, is how the file looked when Old was read. It saves reading
	// the file again.
	Seen fs.FileInfo
	// Derived marks a file that can be made again. It is not synced to the disk,
	// and no copy of it is kept.
	Derived bool
	// Within limits the folders that go when a removal leaves them empty to
	// those inside this one. The default is the root.
	Within string
}

func (w Write) isSynced() bool { return !w.Derived || w.Fill != nil }

func (w Write) changes(found fs.FileInfo) bool {
	return w.Fill != nil || !bytes.Equal(w.Old, w.New) || w.Kind != Same && w.Kind != kindOf(found)
}

// Result is what a commit did. The names are from the root, with slashes.
type Result struct {
	Written, Removed []string
	// Copies is the folder that holds the old files under the same names. It is
	// empty if nothing was replaced or removed.
	Copies string
}

// ChangedError says that a file is not what the command read. Nothing was changed.
type ChangedError struct{ Path string }

func (e *ChangedError) Error() string {
	return fmt.Sprintf("not overwriting %s, which is not what this command read; "+
		"move it away or run the command again", e.Path)
}

// job is a write that has been checked.
type job struct {
	Write
	step
	// found is the file to replace, or nil if there is none.
	found fs.FileInfo
}

// Commit carries out all of the writes, or none. After a kill, the next [Open]
// completes it. [Journal.Undo] can take it back, but for the files whose names
// start with ".crpatch".
func (j *Journal) Commit(writes []Write) (*Result, error) { return j.commit(writes, true) }

// CommitForGood is like [Journal.Commit] for a change that is not to be undone,
// such as one step of a longer job. It still keeps copies.
func (j *Journal) CommitForGood(writes []Write) (*Result, error) { return j.commit(writes, false) }

func (j *Journal) commit(writes []Write, undoable bool) (*Result, error) {
	jobs, err := j.check(writes)
	if err != nil {
		return nil, err
	}
	result := &Result{}
	if len(jobs) == 0 {
		return result, nil
	}
	r := &record{Version: formatVersion, Command: j.opts.Command}
	for _, job := range jobs {
		r.Steps = append(r.Steps, job.step)
		if job.New == nil {
			result.Removed = append(result.Removed, job.Name)
		} else {
			result.Written = append(result.Written, job.Name)
		}
	}
	if r.History, result.Copies, err = j.keepCopies(jobs, undoable); err != nil {
		return nil, fmt.Errorf("keeping a copy of the files in %s, which is unchanged: %w; "+
			"choose another work folder with --work", j.Root, err)
	}
	if err := j.stage(jobs, r); err != nil {
		os.RemoveAll(j.staging)
		return nil, fmt.Errorf("preparing to write in %s, which is unchanged: %w", j.Root, err)
	}
	if err := j.carryOut(jobs); err != nil {
		return nil, err
	}
	if err := j.conclude(r); err != nil {
		return nil, fmt.Errorf("the files in %s are written, but tidying up failed: %w; run this again", j.Root, err)
	}
	return result, nil
}

// check makes sure that every file is what the caller read, and returns the
// writes that change something. Removals come first, since a folder may take a
// file's place, or a file a folder's.
func (j *Journal) check(writes []Write) ([]job, error) {
	var removals, replacements, others []job
	for _, w := range writes {
		s, err := j.stepFor(w)
		if err != nil {
			return nil, err
		}
		found, err := j.verify(s.Name, w)
		if err != nil {
			return nil, err
		}
		if found == nil && w.New == nil {
			continue
		}
		switch this := (job{w, s, found}); {
		case w.New == nil:
			removals = append(removals, this)
		case found != nil && !w.changes(found):
		case this.onlyReplaces():
			replacements = append(replacements, this)
		default:
			others = append(others, this)
		}
	}
	jobs := slices.Concat(removals, replacements, others)
	for _, job := range jobs {
		if err := j.checkName(job.Name); err != nil {
			return nil, err
		}
	}
	parallel.Each(len(jobs), func(i int) {
		jobs[i].Was, jobs[i].Is = checksum(jobs[i].Old), checksum(jobs[i].New)
		if jobs[i].Fill != nil {
			jobs[i].Is = unchecked
		}
	})
	return jobs, nil
}

// stepFor finds a write's place from the root. Outside a tree, a write goes
// through a link to the file behind it, and a removal takes the link itself.
func (j *Journal) stepFor(w Write) (step, error) {
	resolve := realPath
	if j.isTree {
		resolve = filepath.Abs
	}
	path, err := resolve(w.Path)
	if err != nil {
		return step{}, err
	}
	s := step{Name: j.nameOf(path)}
	if w.New != nil {
		return s, nil
	}
	dir, err := resolve(filepath.Dir(w.Path))
	if err != nil {
		return step{}, err
	}
	s.Name = j.nameOf(filepath.Join(dir, filepath.Base(w.Path)))
	if w.Within != "" {
		dir, err = resolve(w.Within)
		s.Within = j.nameOf(dir)
	}
	return s, err
}

func (j *Journal) nameOf(path string) string {
	name, err := filepath.Rel(j.Root, path)
	if err != nil {
		return path
	}
	return filepath.ToSlash(name)
}

func (j *Journal) checkName(name string) error {
	if !filepath.IsLocal(filepath.FromSlash(name)) {
		return fmt.Errorf("refused to write %s, which lies outside %s; if a symbolic link leads there, "+
			"work in the folder that holds the file itself", j.path(name), j.Root)
	}
	if strings.Contains("/"+strings.ToLower(name)+"/", "/.git/") {
		return fmt.Errorf("refused to write %s, which is git's", j.path(name))
	}
	return nil
}

// verify returns the file that a write replaces, once it is sure that the file
// is still what the caller read.
func (j *Journal) verify(name string, w Write) (fs.FileInfo, error) {
	if w.Seen != nil {
		// This one is looked at again just before it is replaced.
		return w.Seen, nil
	}
	if j.isTree && w.Old == nil {
		// The path may lead through a link that this very change removes.
		return nil, nil
	}
	now, info, err := j.read(name)
	if err != nil {
		return nil, err
	}
	if (now == nil) != (w.Old == nil) || !bytes.Equal(now, w.Old) {
		return nil, &ChangedError{j.path(name)}
	}
	return info, nil
}

// read returns a file's content, which is nil if there is none or a folder.
func (j *Journal) read(name string) ([]byte, fs.FileInfo, error) {
	path := j.path(name)
	info, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) || isNotFolder(err) || err == nil && info.IsDir() {
		return nil, nil, nil
	}
	if err != nil {
		return nil, nil, err
	}
	if j.isTree && kindOf(info) == Link {
		target, err := os.Readlink(path)
		return []byte(filepath.ToSlash(target)), info, err
	}
	data, err := os.ReadFile(path)
	return data, info, err
}

func kindOf(info fs.FileInfo) Kind {
	switch {
	case info.Mode()&fs.ModeSymlink != 0:
		return Link
	case info.Mode()&0o100 != 0:
		return Executable
	}
	return Plain
}
