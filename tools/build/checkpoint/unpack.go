package checkpoint

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"pagelength/tools/base/safefile"
)

// unpack writes the archive's build folder to the new folder dest, and returns
// its newest time. Nothing is written through a link: a member's folder must be
// one that an earlier member made, and nothing that exists is opened.
func unpack(archive *tar.Reader, dest string) (newest time.Time, err error) {
	if err := os.MkdirAll(dest, 0o777); err != nil {
		return newest, err
	}
	folders := map[string]time.Time{".": time.Now()}
	for {
		member, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return newest, err
		}
		name, inside := strings.CutPrefix(member.Name, outPrefix)
		name, err = filepath.Localize(name)
		if _, known := folders[filepath.Dir(name)]; !inside || err != nil || !known {
			return newest, fmt.Errorf("refused: %q would be written outside the build folder", member.Name)
		}
		switch path := filepath.Join(dest, name); member.Typeflag {
		case tar.TypeDir:
			folders[name], err = member.ModTime, os.Mkdir(path, 0o777)
		case tar.TypeSymlink:
			err = os.Symlink(member.Linkname, path)
		case tar.TypeReg:
			if err = create(path, archive, fs.FileMode(member.Mode)); err == nil {
				err = os.Chtimes(path, time.Time{}, member.ModTime)
			}
		default:
			err = fmt.Errorf("refused: %q is not a file, folder or link", member.Name)
		}
		if err != nil {
			return newest, err
		}
		if member.ModTime.After(newest) {
			newest = member.ModTime
		}
	}
	for name, modified := range folders {
		if err := os.Chtimes(filepath.Join(dest, name), time.Time{}, modified); err != nil {
			return newest, err
		}
	}
	return newest, nil
}

func create(path string, content io.Reader, mode fs.FileMode) error {
	if err := safefile.BeforeWrite(); err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode.Perm())
	if err != nil {
		return err
	}
	_, err = io.Copy(f, content)
	return errors.Join(err, f.Close())
}

// writeAnew replaces whatever is at path, and does not follow it if it is a link.
func writeAnew(path string, data []byte, mode fs.FileMode) error {
	if err := os.RemoveAll(path); err != nil {
		return err
	}
	return create(path, strings.NewReader(string(data)), mode)
}
