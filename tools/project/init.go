package project

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"pagelength/tools/base/safefile"
	"pagelength/tools/source"
)

var nameSetting = regexp.MustCompile(`"name": "[^"]*"`)

// Init starts a project in dir with the given files, and returns the names of
// those that it wrote. It overwrites nothing: if a file is there with other
// bytes, it writes none, since half of one series in another helps no one. So a
// second run completes one that was killed. The project is named after dir, so
// that it has trees and packages of its own.
func Init(dir string, files fs.FS) (written []string, err error) {
	whole, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	contents := map[string][]byte{}
	var clashes []string
	err = fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := fs.ReadFile(files, name)
		if name == SettingsFile {
			data = nameSetting.ReplaceAllLiteral(data, fmt.Appendf(nil, `"name": %q`, safeName(filepath.Base(whole))))
		}
		if path := filepath.Join(dir, name); !source.Exists(path) {
			contents[name], written = data, append(written, name)
		} else if present, readErr := os.ReadFile(path); readErr != nil || !bytes.Equal(present, data) {
			clashes = append(clashes, name)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if len(clashes) > 0 {
		return nil, fmt.Errorf("%s already has its own %s, so nothing was written; start the project in an empty folder", dir, strings.Join(clashes, ", "))
	}
	for _, name := range written {
		if err := safefile.Write(filepath.Join(dir, name), contents[name]); err != nil {
			return nil, err
		}
	}
	return written, nil
}
