package journal

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"syscall"

	"pagelength/tools/base/safefile"
)

// carryOut puts the staged files in place. If one fails, it takes the others back.
func (j *Journal) carryOut(jobs []job) error {
	folders := map[string]fs.FileInfo{}
	for from, to := 0, 0; from < len(jobs); from = to {
		for to < len(jobs) && jobs[to].onlyReplaces() {
			to++
		}
		var err error
		if to > from {
			err = j.replaceAll(jobs[from:to], from)
		} else if to, err = to+1, j.checkUnchanged(jobs[from]); err == nil {
			err = j.install(from, jobs[from].step, folders)
		}
		if err == nil {
			continue
		}
		if j.takeBack(jobs[:to]) != nil {
			return fmt.Errorf("writing in %s: %w; it is partly changed, and the next run finishes it", j.Root, err)
		}
		return fmt.Errorf("writing in %s, which is unchanged: %w", j.Root, err)
	}
	return nil
}

// onlyReplaces reports whether a job puts one plain file in the place of another.
// It then changes the way to no file, so such jobs can go in any order.
func (job job) onlyReplaces() bool {
	return job.found != nil && job.found.Mode().IsRegular() && job.New != nil && job.Kind != Link
}

// replaceAll carries out jobs that only replace. Their slots start at first.
func (j *Journal) replaceAll(jobs []job, first int) error {
	sound := map[string]bool{}
	for _, job := range jobs {
		if err := j.checkWay(job.Name, sound); err != nil {
			return err
		}
	}
	return writeAll(len(jobs), func(i int) error {
		if err := j.checkUnchanged(jobs[i]); err != nil {
			return err
		}
		return rename(j.slot(first+i), j.path(jobs[i].Name))
	})
}

// checkUnchanged notices a file that an editor has saved since it was checked.
func (j *Journal) checkUnchanged(job job) error {
	// A file that cannot be looked at counts as absent, and fails at its rename.
	now, _ := os.Lstat(j.path(job.Name))
	if job.found == nil && (now == nil || now.IsDir()) {
		return nil
	}
	if job.found != nil && now != nil && now.Size() == job.found.Size() && now.ModTime().Equal(job.found.ModTime()) {
		return nil
	}
	return &ChangedError{j.path(job.Name)}
}

// takeBack restores the files of the jobs, which may not all have run, and
// withdraws the record. Each new file goes back to its slot first, so that the
// next run can still complete the change if this is killed.
func (j *Journal) takeBack(jobs []job) error {
	for i, job := range slices.Backward(jobs) {
		path := j.path(job.Name)
		var err error
		if safefile.Exists(j.slot(i)) {
			// The job that failed may have come as far as making folders, or removing its file.
			if safefile.Exists(path) {
				continue
			}
		} else if job.New != nil {
			err = safefile.Rename(path, j.slot(i))
		} else {
			err = create(j.slot(i), Write{New: []byte{}, Derived: true}, nil)
		}
		if err != nil {
			return err
		}
		if job.found == nil {
			j.prune(job.step)
			continue
		}
		spare := j.slot(-1)
		if err := create(spare, Write{New: job.Old, Kind: kindOf(job.found)}, job.found); err != nil {
			return err
		}
		if err := j.move(spare, job.step, map[string]fs.FileInfo{}); err != nil {
			return err
		}
	}
	if err := safefile.Remove(j.record); err != nil {
		return err
	}
	return os.RemoveAll(j.staging)
}

// install carries out one step. Folders caches the folders that are known to be sound.
func (j *Journal) install(i int, s step, folders map[string]fs.FileInfo) error {
	if s.Is != "" {
		return j.move(j.slot(i), s, folders)
	}
	if err := j.checkWay(s.Name, map[string]bool{}); err != nil {
		return err
	}
	if err := safefile.Remove(j.path(s.Name)); err != nil {
		return err
	}
	j.prune(s)
	return safefile.Remove(j.slot(i))
}

// checkWay refuses a name that leads through a symbolic link. It adds the folders
// on the way to sound, and looks at none that is there already.
func (j *Journal) checkWay(name string, sound map[string]bool) error {
	for dir := path.Dir(name); dir != "." && !sound[dir]; dir = path.Dir(dir) {
		sound[dir] = true
		if info, err := os.Lstat(j.path(dir)); err == nil && kindOf(info) == Link {
			return fmt.Errorf("refused to write %s, since %s is a symbolic link", name, j.path(dir))
		}
	}
	return nil
}

// move renames a staged file into place, so that a hard-linked copy of the
// folder keeps the old file.
func (j *Journal) move(staged string, s step, folders map[string]fs.FileInfo) error {
	target, dir := j.path(s.Name), path.Dir(s.Name)
	if folders[dir] == nil {
		if err := j.checkWay(s.Name, map[string]bool{}); err != nil {
			return err
		}
		info, err := safefile.MakeFolder(j.path(dir))
		if err != nil {
			return err
		}
		folders[dir] = info
	}
	if s.Was == "" {
		safefile.GiveTo(staged, folders[dir])
		removeEmptyFolders(target)
	}
	if err := safefile.BeforeWrite(); err != nil {
		return err
	}
	return rename(staged, target)
}

func rename(staged, target string) error {
	err := os.Rename(staged, target)
	if errors.Is(err, syscall.EXDEV) {
		return copyAcross(staged, target)
	}
	return err
}

// copyAcross stands in for a rename into a folder that is mounted from elsewhere.
func copyAcross(staged, target string) error {
	info, err := os.Lstat(staged)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return fmt.Errorf("cannot make the link %s, which lies on another file system", target)
	}
	data, err := os.ReadFile(staged)
	if err != nil {
		return err
	}
	if err := safefile.Write(target, data); err != nil {
		return err
	}
	safefile.GiveTo(target, info)
	return errors.Join(os.Chmod(target, info.Mode().Perm()), safefile.Remove(staged))
}

// removeEmptyFolders clears a file's place of folders that hold no file.
func removeEmptyFolders(dir string) {
	if info, err := os.Lstat(dir); err != nil || !info.IsDir() {
		return
	}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		removeEmptyFolders(filepath.Join(dir, entry.Name()))
	}
	os.Remove(dir)
}

// prune removes the folders around a file that is gone, as long as they are empty.
func (j *Journal) prune(s step) {
	for dir := path.Dir(s.Name); dir != "." && dir != s.Within; dir = path.Dir(dir) {
		info, err := os.Lstat(j.path(dir))
		if err == nil && (!info.IsDir() || os.Remove(j.path(dir)) != nil) {
			return
		}
	}
}
