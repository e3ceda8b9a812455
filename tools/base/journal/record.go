package journal

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sync/errgroup"

	"pagelength/tools/base/safefile"
)

// formatVersion is that of the record. Version 1 is in version1.go.
const formatVersion = 2

// record describes a change whose files are staged. Each step has a slot in the
// staging folder, which is there until the step is done.
type record struct {
	Version int    `json:"version"`
	Command string `json:"command,omitempty"`
	// History is the folder that the change's copies get once it is complete.
	History string `json:"history,omitempty"`
	Steps   []step `json:"steps"`
}

type step struct {
	Name string `json:"name"`
	// Was and Is are the checksums of the old and the new file, and are empty for no file.
	Was string `json:"was,omitempty"`
	Is  string `json:"is,omitempty"`
	// Within is the folder that stays even if the step leaves it empty.
	Within string `json:"within,omitempty"`
}

// unchecked stands for the checksum of a file that was filled. It is synced, so it is whole.
const unchecked = "filled"

// checksum tells a file from an edited or half-written one. It need not resist
// forgery, and a cryptographic hash would slow down every apply.
func checksum(data []byte) string {
	if data == nil {
		return ""
	}
	return fmt.Sprintf("%d-%08x", len(data), crc32.ChecksumIEEE(data))
}

func isNotFolder(err error) bool { return errors.Is(err, syscall.ENOTDIR) }

func (j *Journal) slot(i int) string { return filepath.Join(j.staging, strconv.Itoa(i)) }

// stage writes the new files and then the record. A full disk shows here, before
// any file is touched.
func (j *Journal) stage(jobs []job, r *record) error {
	if _, err := safefile.MakeFolder(j.staging); err != nil {
		return err
	}
	if err := j.fillSlots(jobs); err != nil {
		return err
	}
	for i, job := range jobs {
		if job.found == nil {
			r.Steps[i].Within = j.nearestFolder(job.Name)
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

// fillSlots writes several files at once, so that the wait for one to reach the
// disk does not hold up the others.
func (j *Journal) fillSlots(jobs []job) (err error) {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0) + 2)
	defer func() { err = cmp.Or(err, group.Wait()) }()
	for i, job := range jobs {
		w := job.Write
		if w.New == nil {
			w = Write{New: []byte{}, Derived: true}
		}
		if err := safefile.BeforeWrite(); err != nil {
			return err
		}
		group.Go(func() error { return createNow(j.slot(i), w, job.found) })
	}
	return nil
}

// nearestFolder returns the innermost folder that exists on the way to a file.
func (j *Journal) nearestFolder(name string) string {
	dir := path.Dir(name)
	for ; dir != "."; dir = path.Dir(dir) {
		if info, err := os.Lstat(j.path(dir)); err == nil && info.IsDir() {
			break
		}
	}
	return dir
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
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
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
	if !w.Derived || w.Fill != nil {
		err = errors.Join(err, f.Sync())
	}
	return errors.Join(err, f.Close())
}

// install carries out one step. Folders caches the folders that are known to be sound.
func (j *Journal) install(i int, s step, folders map[string]fs.FileInfo) error {
	if s.Is != "" {
		return j.move(j.slot(i), s, folders)
	}
	if err := j.checkWay(s.Name); err != nil {
		return err
	}
	if err := safefile.Remove(j.path(s.Name)); err != nil {
		return err
	}
	j.prune(s)
	return safefile.Remove(j.slot(i))
}

// checkWay refuses a name that leads through a symbolic link.
func (j *Journal) checkWay(name string) error {
	for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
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
		if err := j.checkWay(s.Name); err != nil {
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
	err := safefile.Rename(staged, target)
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

// conclude files the copies of a change that is complete, and removes its
// record. That goes last, so that the next run knows of a kill at any point.
func (j *Journal) conclude(r *record) error {
	if err := fileCopies(r.History); err != nil {
		return err
	}
	if err := os.RemoveAll(j.staging); err != nil {
		return err
	}
	return safefile.Remove(j.record)
}

// finish completes the change of a run that was killed, if there is one. It
// overwrites no file that someone has edited since.
func (j *Journal) finish() error {
	r, err := j.readRecord()
	if err != nil {
		return err
	}
	// Even the removal of nothing would fail on a read-only disk.
	if r == nil && !exists(j.staging) {
		return nil
	}
	if r == nil {
		return os.RemoveAll(j.staging)
	}
	var left []int
	for i := range r.Steps {
		if exists(j.slot(i)) {
			left = append(left, i)
		}
	}
	edited, err := j.editedSince(r, left)
	if err != nil {
		return err
	}
	if len(edited) > 0 && len(left) < len(r.Steps) {
		return errEditedSince(j.record, edited)
	}
	if len(edited) > 0 {
		// No file has been touched yet, so the change can be given up.
		return errors.Join(safefile.Remove(j.record), os.RemoveAll(j.staging))
	}
	folders := map[string]fs.FileInfo{}
	for _, i := range left {
		// After a loss of power, a file that was not synced may be cut short.
		staged, _, err := j.read(j.nameOf(j.slot(i)))
		if is := r.Steps[i].Is; err == nil && is != "" && is != unchecked && checksum(staged) != is {
			continue
		}
		if err := j.install(i, r.Steps[i], folders); err != nil {
			return fmt.Errorf("finishing the change that %s records: %w", j.record, err)
		}
	}
	j.finished = r
	return j.conclude(r)
}

func (j *Journal) readRecord() (*record, error) {
	data, err := os.ReadFile(j.record)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	r := &record{}
	err = json.Unmarshal(data, r)
	if r.Version > formatVersion {
		return nil, errNewer(j.record)
	}
	if err != nil {
		return nil, fmt.Errorf("%s is damaged: %w; check the files around it, and delete it", j.record, err)
	}
	if info, err := os.Lstat(j.staging); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("refused: %s is not a plain folder; move it away", j.staging)
	}
	for _, s := range r.Steps {
		if err := j.checkName(s.Name); err != nil {
			return nil, fmt.Errorf("%s: %w", j.record, err)
		}
	}
	return r, nil
}

// editedSince returns the files of the steps left that are neither old nor new.
func (j *Journal) editedSince(r *record, left []int) ([]string, error) {
	var edited []string
	for _, i := range left {
		s := r.Steps[i]
		if j.checkWay(s.Name) != nil {
			// An earlier step removes that link, or else this step is refused.
			continue
		}
		now, _, err := j.read(s.Name)
		if err != nil {
			return nil, err
		}
		if sum := checksum(now); now != nil && sum != s.Was && sum != s.Is {
			edited = append(edited, j.path(s.Name))
		}
	}
	return edited, nil
}

func errNewer(record string) error {
	return fmt.Errorf("%s was left by a newer crpatch; run that one to finish its work", record)
}

func errEditedSince(record string, edited []string) error {
	return fmt.Errorf("a killed run left the change in %s half done, and these files were edited since:\n  %s\n"+
		"Move them away and run this again, which finishes the change. Then bring your edits back",
		record, strings.Join(edited, "\n  "))
}
