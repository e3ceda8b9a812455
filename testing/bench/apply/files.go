package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
)

// lay makes dir hold just these files.
func lay(dir string, files map[string]*diff.Blob) error {
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	for path, blob := range files {
		if blob == nil {
			continue
		}
		name := filepath.Join(dir, path)
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(name, blob.Data, fs.FileMode(blob.Mode).Perm()); err != nil {
			return err
		}
	}
	return nil
}

// laySeries makes dir hold just the files of a series.
func laySeries(dir string, s *series.Series) error {
	files, executable := map[string]*diff.Blob{}, s.Executables()
	for name, data := range s.Files() {
		files[name] = &diff.Blob{Data: data, Mode: diff.Regular}
		if executable[name] {
			files[name].Mode = diff.Executable
		}
	}
	return lay(dir, files)
}

// same compares two folders, less the state that each tool keeps.
func same(a, b string) error {
	first, err := read(a)
	if err != nil {
		return err
	}
	second, err := read(b)
	if err != nil {
		return err
	}
	for _, files := range []map[string]*diff.Blob{first, second} {
		for path := range files {
			if !first[path].Equal(second[path]) {
				return fmt.Errorf("%s differs", path)
			}
		}
	}
	return nil
}

func read(dir string) (map[string]*diff.Blob, error) {
	files := map[string]*diff.Blob{}
	return files, fs.WalkDir(os.DirFS(dir), ".", func(path string, d fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if slices.Contains([]string{".crpatch", ".pc", ".git"}, path) {
			return fs.SkipDir
		}
		info, err := d.Info()
		if err != nil || d.IsDir() {
			return err
		}
		files[path] = &diff.Blob{Mode: diff.Mode(info.Mode() & 0o100)}
		files[path].Data, err = os.ReadFile(filepath.Join(dir, path))
		return err
	})
}
