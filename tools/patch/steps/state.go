package steps

import (
	"os"
	"path/filepath"
	"sync"

	"pagelength/tools/base/safefile"
	"pagelength/tools/base/stored"
)

const recordFormat = 1

// The state is a record and three folders, in which each file lies under its path in the
// tree. What those folders hold is the truth about a file, so a kill between any two
// writes leaves a state from which the next run can go on, in either direction.
const (
	recordFile = "steps.json"
	// removedFolder holds upstream's files that were pruned, or that an archive replaced.
	removedFolder = "removed"
	// unpackedFolder holds a copy of each file that an archive put in the tree.
	unpackedFolder = "unpacked"
	// originalFolder holds each substituted file as it was before.
	originalFolder = "original"
	// scratchFolder holds files that are being written.
	scratchFolder = "scratch"
)

// record is what the folders cannot tell.
type record struct {
	Format int `json:"format"`
	// Upstream identifies the pruning and unpacking that the tree has in full.
	Upstream string `json:"upstream,omitempty"`
	// Folders names the pruned folders that were emptied. What appears in them later stays.
	Folders []string `json:"folders,omitempty"`
	Keep    []string `json:"keep,omitempty"`

	Rules string `json:"rules,omitempty"`
	// Files has an entry for each file of the substitution's list.
	Files map[string]stamp `json:"files,omitempty"`
	// Swaps is all that the rules have written in the tree.
	Swaps swaps `json:"swaps,omitempty"`
}

// Host is the tree, which knows what the patches and the user have done.
type Host interface {
	// Made reports whether data is what the applied patches make of the file.
	Made(name string, data []byte) bool
	// Created reports whether the file is one that upstream lacks.
	Created(name string) bool
	// BeforeWriting is told of the files that the steps are about to move or rewrite.
	BeforeWriting(names []string) error
}

// State is the steps that a tree has. Its user holds the tree's lock.
type State struct {
	tree, own folder
	host      Host
	// load reads the record on first use, since most commands need none of it.
	load   func() error
	record record
	rules  Rules
}

// Open returns the steps of the tree at root, whose state lies in dir. It reads nothing yet.
func Open(root, dir string, host Host) *State {
	s := &State{tree: folder(root), own: folder(dir), host: host}
	s.load = sync.OnceValue(s.readRecord)
	return s
}

// Present reports whether any step was begun on the tree.
func (s *State) Present() bool {
	_, err := os.Lstat(string(s.own))
	return err == nil
}

func (s *State) folder(name string) folder { return folder(s.own.path(name)) }

func (s *State) readRecord() error {
	file := s.own.path(recordFile)
	_, err := stored.Read(file, recordFormat, &s.record, "remove that one file and run 'crpatch apply'")
	if err != nil {
		return err
	}
	s.rules, err = ParseRules(file, s.record.Rules)
	return err
}

func (s *State) saveRecord() error {
	if _, err := safefile.MakeFolder(string(s.own)); err != nil {
		return err
	}
	s.record.Format = recordFormat
	return stored.Write(s.own.path(recordFile), s.record)
}

// tidy removes what a killed run was writing, and the whole state once no step is left.
func (s *State) tidy() error {
	if err := os.RemoveAll(s.own.path(scratchFolder)); err != nil {
		return err
	}
	if s.record.Upstream != "" || len(s.record.Files) > 0 {
		return nil
	}
	for _, name := range []string{removedFolder, unpackedFolder, originalFolder} {
		if left, err := s.folder(name).files("."); err != nil || len(left) > 0 {
			return err
		}
	}
	return os.RemoveAll(string(s.own))
}

// scratch returns a free path on the tree's file system, for a new version of the file.
func (s *State) scratch(name string) (string, error) {
	dir := s.own.path(scratchFolder)
	if _, err := safefile.MakeFolder(dir); err != nil {
		return "", err
	}
	file := filepath.Join(dir, digest(name))
	return file, safefile.Remove(file)
}
