package steps

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/diff"
)

// stamp is how a listed file was left. The zero value is that of a file still to be done.
type stamp struct {
	// Size and Time only spare the next run from reading the file. No edit is judged by them.
	Size int64 `json:"size,omitempty"`
	Time int64 `json:"time,omitempty"`
	// Pair identifies the original and the substituted file together.
	Pair string `json:"pair,omitempty"`
}

func (s stamp) fits(info fs.FileInfo) bool {
	return s.Size == info.Size() && s.Time == info.ModTime().UnixNano()
}

func pairOf(original, substituted []byte) string {
	hash := sha256.New()
	hash.Write(original)
	hash.Write(substituted)
	return fmt.Sprintf("%.16x", hash.Sum(nil))
}

// Clean returns what a file of the tree would hold had the substitution never run, with
// the user's edits kept. It is safe for concurrent use.
func (s *State) Clean(name string, data []byte) ([]byte, error) {
	original, err := s.folder(originalFolder).read(name)
	if err != nil || original == nil {
		return data, err
	}
	if err := s.load(); err != nil {
		return nil, err
	}
	if s.record.Files[name].Pair == pairOf(original.Data, data) {
		return original.Data, nil
	}
	if bytes.Equal(data, original.Data) || s.host.Made(name, data) {
		return data, nil
	}
	if s.rules == nil {
		return nil, fmt.Errorf("the rules that changed %s are lost; run 'crpatch apply' with the project's steps", name)
	}
	return s.rules.unapply(original.Data, data, s.record.Swaps)
}

func (s *State) readClean(name string) (*diff.Blob, error) {
	blob, err := s.tree.read(name)
	if err != nil || blob == nil || blob.Mode == diff.Symlink {
		return blob, err
	}
	blob.Data, err = s.Clean(name, blob.Data)
	return blob, err
}

// Resubstitute runs the substitution that the tree has on the files that have changed
// since, and returns those that it wrote.
func (s *State) Resubstitute() ([]string, error) {
	if !s.Present() {
		return nil, nil
	}
	if err := s.load(); err != nil {
		return nil, err
	}
	return s.Substitute(Substitution{Paths: slices.Collect(maps.Keys(s.record.Files)), Rules: s.record.Rules})
}

// Substitute brings the tree in line with a substitution, and undoes any other. It returns
// the files that it wrote. It is the last step of a run.
func (s *State) Substitute(want Substitution) ([]string, error) {
	if err := s.load(); err != nil {
		return nil, err
	}
	undone, err := s.switchTo(want)
	if err != nil {
		return nil, err
	}
	written, err := s.substituteAll()
	if err != nil {
		return nil, err
	}
	return sortedSet(undone, written), s.tidy()
}

// switchTo undoes the files that want has no use for, and then records want as the tree's.
func (s *State) switchTo(want Substitution) (undone []string, err error) {
	rules, err := ParseRules("the rules", want.Rules)
	if err != nil {
		return nil, err
	}
	if s.rules == nil {
		// If the record was lost, these are the best guess at what changed the files.
		s.rules = rules
	}
	sameRules := want.Rules == s.record.Rules
	files := make(map[string]stamp, len(want.Paths))
	for _, name := range want.Paths {
		files[name] = stamp{}
	}
	sameList := maps.EqualFunc(files, s.record.Files, func(stamp, stamp) bool { return true })
	if sameRules && sameList {
		return nil, nil
	}

	substituted, err := s.folder(originalFolder).files(".")
	if err != nil {
		return nil, err
	}
	for _, name := range substituted {
		if _, listed := files[name]; listed && sameRules {
			files[name] = s.record.Files[name]
		} else {
			undone = append(undone, name)
		}
	}
	if err := s.host.BeforeWriting(undone); err != nil {
		return nil, err
	}
	for _, name := range undone {
		if err := s.unsubstitute(name); err != nil {
			return nil, err
		}
	}
	if !sameRules {
		s.record.Swaps = nil
	}
	s.rules, s.record.Rules, s.record.Files = rules, want.Rules, files
	return undone, s.saveRecord()
}

// unsubstitute takes the substitution out of one file, and keeps the user's edits.
func (s *State) unsubstitute(name string) error {
	originals := s.folder(originalFolder)
	original, err := originals.read(name)
	if err != nil || original == nil {
		return err
	}
	info, err := s.tree.stat(name)
	if err != nil {
		return err
	}
	if info != nil && info.Mode().IsRegular() {
		clean, err := s.readClean(name)
		if err != nil {
			return err
		}
		if clean.Equal(original) {
			return s.putBack(originals, name)
		}
		if err := s.replace(name, clean.Data, info); err != nil {
			return err
		}
	}
	return safefile.Remove(originals.path(name))
}

// replace gives a file of the tree new content, unless an editor has saved it since info was taken.
func (s *State) replace(name string, data []byte, info fs.FileInfo) error {
	file, err := s.stage(name, &diff.Blob{Data: data, Mode: diff.Regular}, info)
	if err != nil {
		return err
	}
	now, err := os.Lstat(s.tree.path(name))
	if err != nil || now.Size() != info.Size() || !now.ModTime().Equal(info.ModTime()) {
		return fmt.Errorf("%s changed during the run; run this again", name)
	}
	return safefile.Rename(file, s.tree.path(name))
}

// outcome is what substituting one file came to.
type outcome struct {
	stamp   stamp
	swaps   swaps
	written bool
}

func (s *State) substituteAll() (written []string, err error) {
	var stale []string
	for name, left := range s.record.Files {
		// A listed file that the tree lacks needs no substitution.
		if info, err := os.Lstat(s.tree.path(name)); err == nil && !left.fits(info) {
			stale = append(stale, name)
		}
	}
	slices.Sort(stale)
	if err := s.host.BeforeWriting(stale); err != nil {
		return nil, err
	}

	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	var mutex sync.Mutex
	outcomes := map[string]*outcome{}
	for _, name := range stale {
		workers.Go(func() error {
			done, err := s.substitute(name)
			if err != nil {
				return fmt.Errorf("substituting in %s: %w", name, err)
			}
			mutex.Lock()
			defer mutex.Unlock()
			if done != nil {
				outcomes[name] = done
			}
			return nil
		})
	}
	if err := workers.Wait(); err != nil || len(outcomes) == 0 {
		return nil, err
	}
	for name, done := range outcomes {
		s.record.Files[name] = done.stamp
		s.record.Swaps.merge(done.swaps)
		if done.written {
			written = append(written, name)
		}
	}
	return written, s.saveRecord()
}

// substitute runs the rules on one file. It returns nil for anything but a plain file.
func (s *State) substitute(name string) (*outcome, error) {
	info, err := s.tree.stat(name)
	if err != nil || info == nil || !info.Mode().IsRegular() {
		return nil, err
	}
	found, err := os.ReadFile(s.tree.path(name))
	if err != nil {
		return nil, err
	}
	// Rules may match their own output, so they always start from the clean file.
	clean, err := s.Clean(name, found)
	if err != nil {
		return nil, err
	}
	result, swapped, err := s.rules.apply(clean)
	if err != nil {
		return nil, err
	}
	done := &outcome{swaps: swapped, written: !bytes.Equal(result, found)}
	if bytes.Equal(result, clean) {
		err = s.unsubstitute(name)
	} else {
		done.stamp.Pair = pairOf(clean, result)
		err = s.install(name, info, found, clean, result)
	}
	if err != nil {
		return nil, err
	}
	if info, err = os.Lstat(s.tree.path(name)); err != nil {
		return nil, err
	}
	done.stamp.Size, done.stamp.Time = info.Size(), info.ModTime().UnixNano()
	return done, nil
}

// install keeps the clean file, and then replaces the one found with the result.
func (s *State) install(name string, info fs.FileInfo, found, clean, result []byte) error {
	kept, err := s.scratch(name)
	if err != nil {
		return err
	}
	// A second link keeps bytes that are on the disk already, so it costs no copy and no sync.
	linked := bytes.Equal(found, clean) && os.Link(s.tree.path(name), kept) == nil
	if !linked {
		if kept, err = s.stage(name, &diff.Blob{Data: clean, Mode: diff.Regular}, info); err != nil {
			return err
		}
	}
	if err := s.folder(originalFolder).receive(name, kept); err != nil {
		return err
	}
	if bytes.Equal(found, result) {
		return nil
	}
	return s.replace(name, result, info)
}
