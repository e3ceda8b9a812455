package carry

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"time"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/tree"
)

// Stamp is what Ninja knew of a file or folder that the checkpoint does not carry.
type Stamp struct {
	// Name is from the tree's root, or for a system header as Ninja has it.
	Name string `json:"name"`
	// Time is in nanoseconds since 1970.
	Time int64 `json:"time"`
	Size int64 `json:"size,omitempty"`
	// SHA256 is empty for a folder. A checkpoint may also lack it for a file that
	// has the time that an archive gave it.
	SHA256 string `json:"sha256,omitempty"`
}

func digestOf(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, f)
	return fmt.Sprintf("%x", hash.Sum(nil)), err
}

// matches reports whether the file at path is the one that was stamped. Without
// a digest, only an equal time shows that.
func (s Stamp) matches(path string, info fs.FileInfo) (bool, error) {
	if sameTime := s.Time == info.ModTime().UnixNano(); s.Size != info.Size() || s.SHA256 == "" {
		return sameTime && s.Size == info.Size(), nil
	}
	digest, err := digestOf(path)
	return digest == s.SHA256, err
}

// walkSources visits the tree's folders and plain files, but no build's outputs.
// It follows no link, so it never leaves the tree.
func walkSources(ctx context.Context, root string, visit func(name, path string, info fs.FileInfo) error) error {
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err = errors.Join(err, context.Cause(ctx)); err != nil || path == root {
			return err
		}
		name := filepath.ToSlash(path[len(root)+1:])
		if name == "out" || name == tree.StateDir || entry.Name() == ".git" || entry.Name() == "__pycache__" {
			if entry.IsDir() {
				return fs.SkipDir
			}
			return nil
		}
		if !entry.IsDir() && !entry.Type().IsRegular() {
			return nil
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		return visit(name, path, info)
	})
}

// StampSources stamps every file and folder of a tree. Each file gets a digest,
// since the next version's archive gives the same bytes another time.
func StampSources(ctx context.Context, root string, each func(Stamp) error) error {
	return walkSources(ctx, root, func(name, path string, info fs.FileInfo) (err error) {
		s := Stamp{Name: name, Time: info.ModTime().UnixNano()}
		if !info.IsDir() {
			s.Size = info.Size()
			if s.SHA256, err = digestOf(path); err != nil {
				return err
			}
		}
		return each(s)
	})
}

// Retime gives each source that is as it was its old time. Any other gets the
// time late, since its own may be older than the objects made from its forerunner.
// It returns the names of those.
func Retime(ctx context.Context, root string, stamps map[string]Stamp, late time.Time) (changed []string, err error) {
	err = tree.Retime(root, func() (err error) {
		changed, err = retime(ctx, root, stamps, late)
		return err
	})
	return changed, err
}

func retime(ctx context.Context, root string, stamps map[string]Stamp, late time.Time) (changed []string, err error) {
	err = walkSources(ctx, root, func(name, file string, info fs.FileInfo) (err error) {
		s, known := stamps[name]
		same := known
		if known && !info.IsDir() {
			if same, err = s.matches(file, info); err != nil {
				return err
			}
		}
		switch {
		case same && s.Time == info.ModTime().UnixNano():
			return nil
		case same:
			return setTime(file, time.Unix(0, s.Time))
		case info.IsDir():
			return nil
		}
		changed = append(changed, name)
		// Some steps take a folder as their input.
		return errors.Join(setTime(file, late), setTime(filepath.Join(root, path.Dir(name)), late))
	})
	return changed, err
}

func setTime(file string, modified time.Time) error {
	if err := safefile.BeforeWrite(); err != nil {
		return err
	}
	return os.Chtimes(file, time.Time{}, modified)
}
