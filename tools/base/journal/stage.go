package journal

import (
	"cmp"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"syscall"

	"golang.org/x/sync/errgroup"

	"pagelength/tools/base/safefile"
)

// stage writes the new files and then the record. A full disk shows here, before
// any file is touched.
func (j *Journal) stage(jobs []job, r *record) error {
	if _, err := safefile.MakeFolder(j.staging); err != nil {
		return err
	}
	if err := j.fillSlots(jobs); err != nil {
		return err
	}
	nearest := map[string]string{}
	for i, job := range jobs {
		if job.found == nil {
			r.Steps[i].Within = j.nearestFolder(path.Dir(job.Name), nearest)
			jobs[i].step = r.Steps[i]
		}
	}
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	draft := filepath.Join(j.staging, "record")
	if err := create(draft, Write{New: data}, nil); err != nil {
		return err
	}
	if err := safefile.Rename(draft, j.record); err != nil {
		return err
	}
	// Windows cannot sync a folder.
	if dir, err := os.Open(filepath.Dir(j.record)); err == nil {
		_ = dir.Sync()
		dir.Close()
	}
	return nil
}

// fillSlots starts with the files that are synced, so that the rest are written
// while those are on their way to the disk.
func (j *Journal) fillSlots(jobs []job) error {
	var synced, rest []int
	for i, job := range jobs {
		if job.isSynced() {
			synced = append(synced, i)
		} else {
			rest = append(rest, i)
		}
	}
	order := append(synced, rest...)
	return writeAll(len(jobs), func(n int) error {
		i := order[n]
		w := jobs[i].Write
		if w.New == nil {
			w = Write{New: []byte{}, Derived: true}
		}
		return createNow(j.slot(i), w, jobs[i].found)
	})
}

// writeAll makes n writes that do not depend on each other. If they are many, it
// makes several at once, so that one that waits for the disk holds up no other.
func writeAll(n int, write func(i int) error) (err error) {
	const many, writers = 16, 8
	next := make(chan int, n)
	var group errgroup.Group
	defer func() {
		close(next)
		err = cmp.Or(err, group.Wait())
	}()
	for i := range n {
		if err := safefile.BeforeWrite(); err != nil {
			return err
		}
		if n < many {
			if err := write(i); err != nil {
				return err
			}
			continue
		}
		if next <- i; i < writers {
			group.Go(func() error {
				for i := range next {
					if err := write(i); err != nil {
						return err
					}
				}
				return nil
			})
		}
	}
	return nil
}

// nearestFolder returns dir if it exists, or else the innermost folder around it
// that does. Known holds the earlier answers.
func (j *Journal) nearestFolder(dir string, known map[string]string) string {
	if known[dir] != "" {
		return known[dir]
	}
	if info, err := os.Lstat(j.path(dir)); dir == "." || err == nil && info.IsDir() {
		known[dir] = dir
	} else {
		known[dir] = j.nearestFolder(path.Dir(dir), known)
	}
	return known[dir]
}

// create makes a new file, with the owner and permissions of the one that it
// will replace.
func create(name string, w Write, replaces fs.FileInfo) error {
	if err := safefile.BeforeWrite(); err != nil {
		return err
	}
	return createNow(name, w, replaces)
}

func createNow(name string, w Write, replaces fs.FileInfo) error {
	var err error
	if w.Kind == Link {
		err = os.Symlink(filepath.FromSlash(string(w.New)), name)
	} else {
		err = createFile(name, w, replaces)
	}
	if err == nil && replaces != nil {
		safefile.GiveTo(name, replaces)
	}
	return err
}

func createFile(name string, w Write, replaces fs.FileInfo) error {
	perm := fs.FileMode(0o666)
	inherits := replaces != nil && replaces.Mode().IsRegular()
	if inherits {
		perm = replaces.Mode().Perm()
	}
	if w.Kind == Plain && perm&0o100 != 0 {
		perm &^= 0o111
	} else if w.Kind == Executable && perm&0o100 == 0 {
		// Whoever may read the file may run it.
		perm |= perm & 0o444 >> 2
	}
	// O_NONBLOCK means nothing to a plain file, and spares Go four system calls.
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL|syscall.O_NONBLOCK, perm)
	if err != nil {
		return err
	}
	_, err = f.Write(w.New)
	if err == nil && w.Fill != nil {
		err = w.Fill(f)
	}
	if inherits {
		// The umask may have taken bits away.
		err = errors.Join(err, f.Chmod(perm))
	}
	if w.isSynced() {
		err = errors.Join(err, f.Sync())
	}
	return errors.Join(err, f.Close())
}
