// Package starter writes the first files of a new project.
package starter

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"pagelength/tools/base/journal"
	"pagelength/tools/project"
	"pagelength/tools/source/pin"
)

// Files maps the paths of a project to their content.
type Files map[string][]byte

// Copy returns the files of a template.
func Copy(template fs.FS) (Files, error) {
	files := Files{}
	err := fs.WalkDir(template, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		files[name], err = fs.ReadFile(template, name)
		return err
	})
	return files, err
}

// Bare returns a pin of the version and the settings, for a fork that has its own patches.
func Bare(version string) (Files, error) {
	pinned, err := pin.New(version)
	if err != nil {
		return nil, err
	}
	settings := "{\n  \"format\": 1,\n  \"name\": \"\"\n}\n"
	return Files{pin.FileName: pinned.Bytes(), project.SettingsFile: []byte(settings)}, nil
}

var nameSetting = regexp.MustCompile(`"name": "[^"]*"`)

// Write starts a project in dir, and returns the names of the files that it wrote. It
// overwrites nothing: if a file is there with other bytes, it writes none, since half of one
// series in another helps no one. The project is named after dir, so that it has trees and
// packages of its own.
func Write(dir string, files Files) ([]string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	j, err := journal.Open(dir, journal.Options{Command: "init"})
	if err != nil {
		return nil, err
	}
	defer j.Close()

	written := []string{}
	var writes []journal.Write
	var clashes []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		data := files[name]
		if name == project.SettingsFile {
			named := fmt.Appendf(nil, `"name": %q`, project.SafeName(filepath.Base(dir)))
			data = nameSetting.ReplaceAllLiteral(data, named)
		}
		path := filepath.Join(dir, name)
		present, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			written = append(written, name)
			writes = append(writes, journal.Write{Path: path, New: data})
		} else if err != nil || !bytes.Equal(present, data) {
			clashes = append(clashes, name)
		}
	}
	if len(clashes) > 0 {
		return nil, fmt.Errorf("%s already has its own %s, so nothing was written; "+
			"start the project in an empty folder, or keep your own patches with --chromium VERSION",
			dir, strings.Join(clashes, ", "))
	}
	if _, err := j.CommitForGood(writes); err != nil {
		return nil, err
	}
	return written, nil
}
