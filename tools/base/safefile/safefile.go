// Package safefile replaces small files so that a kill or a full disk leaves
// the old bytes or the new, never a part.
package safefile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// BeforeWrite runs before each change that this package or the journal makes to
// the disk. Only tests replace it, to fail or die there.
var BeforeWrite = func() error { return nil }

// Write replaces the file at path with data, and makes its folder if need be.
// An existing file keeps its mode and owner, and a symbolic link stays one. It
// also removes what a killed write of the same file has left.
func Write(path string, data []byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	err := replace(path, data)
	// A run that wrote the same file meanwhile takes our temporary file for a leftover.
	for retries := 8; retries > 0 && errors.Is(err, fs.ErrNotExist); retries-- {
		err = replace(path, data)
	}
	if err != nil {
		return err
	}
	Sweep(filepath.Dir(path), tempPrefix(path))
	return nil
}

func tempPrefix(path string) string { return "." + filepath.Base(path) + ".crpatch." }

func replace(path string, data []byte) error {
	if err := BeforeWrite(); err != nil {
		return err
	}
	f, err := os.CreateTemp(filepath.Dir(path), tempPrefix(path))
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	mode := fs.FileMode(0o644)
	if info, err := os.Stat(path); err == nil {
		mode = info.Mode().Perm()
		GiveTo(f.Name(), info)
	}
	_, err = f.Write(data)
	if err := errors.Join(err, f.Chmod(mode), f.Sync(), f.Close()); err != nil {
		return err
	}
	return Rename(f.Name(), path)
}

// Sweep removes the temporary files in dir whose names are prefix and a number.
// One that it cannot remove only takes room.
func Sweep(dir, prefix string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		number, ok := strings.CutPrefix(entry.Name(), prefix)
		if ok && number != "" && strings.Trim(number, "0123456789") == "" {
			os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}

// Rename is [os.Rename] after [BeforeWrite].
func Rename(from, to string) error {
	if err := BeforeWrite(); err != nil {
		return err
	}
	return os.Rename(from, to)
}

// Remove deletes a file or an empty folder, if there is one.
func Remove(path string) error {
	if err := BeforeWrite(); err != nil {
		return err
	}
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// MakeFolder makes dir and its parents. Each new folder gets the owner of the
// folder that holds it. It returns what dir then is.
func MakeFolder(dir string) (fs.FileInfo, error) {
	info, err := os.Stat(dir)
	if !errors.Is(err, fs.ErrNotExist) || filepath.Dir(dir) == dir {
		return info, err
	}
	parent, err := MakeFolder(filepath.Dir(dir))
	if err != nil {
		return nil, err
	}
	if err := os.Mkdir(dir, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	GiveTo(dir, parent)
	return os.Stat(dir)
}
