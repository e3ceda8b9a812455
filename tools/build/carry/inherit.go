package carry

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"pagelength/tools/base/safefile"
)

// Inherit gives a tree that has no builds a copy of every build in the tree of
// another version, which it leaves as it is. The copies lack the files in leave,
// which are named from a build folder. It returns the sources that differ.
func Inherit(ctx context.Context, oldTree, newTree string, leave ...string) (changed []string, err error) {
	stamps := map[string]Stamp{}
	err = StampSources(ctx, oldTree, func(s Stamp) error {
		stamps[s.Name] = s
		return nil
	})
	if err != nil {
		return nil, err
	}
	// The builds appear whole or not at all, and only after the sources have their times.
	staging := newTree + ".out.partial"
	if err := os.RemoveAll(staging); err != nil {
		return nil, err
	}
	defer os.RemoveAll(staging)
	manifests, err := fs.Glob(os.DirFS(oldTree), "out/*/build.ninja")
	if err != nil {
		return nil, err
	}
	for _, manifest := range manifests {
		profile := filepath.Base(filepath.Dir(manifest))
		if err := copyBuild(ctx, oldTree, newTree, profile, staging); err != nil {
			return nil, err
		}
		for _, name := range leave {
			if err := os.RemoveAll(filepath.Join(staging, profile, name)); err != nil {
				return nil, err
			}
		}
	}
	if changed, err = Retime(ctx, newTree, stamps, time.Now()); err != nil {
		return nil, err
	}
	return changed, os.Rename(staging, filepath.Join(newTree, "out"))
}

func copyBuild(ctx context.Context, oldTree, newTree, profile, staging string) error {
	from, err := Locate(oldTree, profile)
	if err != nil {
		return err
	}
	to, err := Locate(newTree, profile)
	if err != nil {
		return err
	}
	dest := filepath.Join(staging, profile)
	if err := copyWithTimes(ctx, from.Out, dest); err != nil {
		return err
	}
	return Relocate(dest, from.Landmarks(), to.Landmarks())
}

func copyWithTimes(ctx context.Context, from, to string) error {
	type timed struct {
		path     string
		modified time.Time
	}
	var copies []timed
	err := fs.WalkDir(os.DirFS(from), ".", func(name string, entry fs.DirEntry, err error) error {
		if err := errors.Join(err, context.Cause(ctx)); err != nil || StaysBehind(name) {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		source, dest := filepath.Join(from, name), filepath.Join(to, name)
		switch entry.Type() {
		case fs.ModeSymlink:
			return safefile.CopyLink(source, dest)
		case fs.ModeDir:
			copies = append(copies, timed{dest, info.ModTime()})
			return os.MkdirAll(dest, 0o777)
		case 0:
			copies = append(copies, timed{dest, info.ModTime()})
			return copyFile(source, dest, info.Mode())
		}
		return nil
	})
	// A folder's time is set last, since writing into it changes that.
	for _, copied := range slices.Backward(copies) {
		if err == nil {
			err = os.Chtimes(copied.path, time.Time{}, copied.modified)
		}
	}
	return err
}

func copyFile(from, to string, mode fs.FileMode) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	dest, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode.Perm())
	if err != nil {
		return err
	}
	_, err = io.Copy(dest, source)
	return errors.Join(err, dest.Close())
}
