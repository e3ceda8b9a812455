package crawl

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"pagelength/tools/base/safefile"
	"pagelength/tools/lab/studydb"
)

const keptVersion = 1

// kept is a browser profile that a killed crawl cannot spoil. A visit that was
// cut short may have stored cookies, and its repeat would then look like a
// return. So the profile is mirrored before each visit, and put back if that
// visit never reached the database.
type kept struct {
	Version  int    `json:"version"`
	Identity string `json:"identity"`
	// Live is the folder in use. It changes at each restore, because the killed
	// crawl's browser may still be writing to the old one as it exits.
	Live string `json:"live"`
	// Visiting is the latest visit begun.
	Visiting *begun `json:"visiting"`

	dir string
}

type begun struct {
	Pass int    `json:"pass"`
	URL  string `json:"url"`
}

// openKept readies the folder of a profile whose complete visits are in done.
func openKept(dir string, profile studydb.Profile, done map[studydb.Key]bool, used bool) (*kept, error) {
	k := &kept{Version: keptVersion, Identity: profile.Identity, Live: "live", dir: dir}
	data, err := os.ReadFile(k.statePath())
	switch {
	case errors.Is(err, fs.ErrNotExist) && used:
		return nil, fmt.Errorf("%s has visits, but its browser profile is not in %s; "+
			"name its folder with --profile-dir, or leave it out with --only", profile.Name(), dir)
	case errors.Is(err, fs.ErrNotExist):
		return k, os.MkdirAll(k.live(), 0o700)
	case err != nil:
		return nil, err
	}
	if err := json.Unmarshal(data, k); err != nil || !filepath.IsLocal(k.Live) {
		return nil, fmt.Errorf("%s is damaged; crawl this profile again into a new database", k.statePath())
	}
	switch {
	case k.Version > keptVersion:
		return nil, fmt.Errorf("%s is from a newer storagelab; upgrade", k.statePath())
	case k.Identity != profile.Identity:
		return nil, fmt.Errorf("%s belongs to another database; "+
			"delete it to start afresh, or give another --profile-dir", dir)
	case k.Visiting != nil && !done[studydb.Key{Profile: profile.ID, Pass: k.Visiting.Pass, URL: k.Visiting.URL}]:
		return k, k.restore()
	}
	return k, nil
}

func (k *kept) statePath() string { return filepath.Join(k.dir, "state.json") }
func (k *kept) live() string      { return filepath.Join(k.dir, k.Live) }
func (k *kept) saved() string     { return filepath.Join(k.dir, "saved") }

func (k *kept) writeState() error {
	data, err := json.Marshal(k)
	if err != nil {
		return err
	}
	return safefile.Write(k.statePath(), data)
}

// begin must come before each visit, and after the last one was stored.
func (k *kept) begin(key studydb.Key) error {
	if err := mirror(k.live(), k.saved()); err != nil {
		return err
	}
	k.Visiting = &begun{key.Pass, key.URL}
	return k.writeState()
}

func (k *kept) restore() error {
	k.Live = "live-" + strings.ToLower(rand.Text()[:8])
	k.Visiting = nil
	if err := mirror(k.saved(), k.live()); err != nil {
		return err
	}
	if err := k.writeState(); err != nil {
		return err
	}
	entries, err := os.ReadDir(k.dir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), "live") && entry.Name() != k.Live {
			_ = os.RemoveAll(filepath.Join(k.dir, entry.Name())) // The next restore tries again.
		}
	}
	return err
}

// mirror makes to equal to from, copying only files whose size or time differs.
// It leaves out links and sockets, which are the browser's locks.
func mirror(from, to string) error {
	entries, err := os.ReadDir(from)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(to, 0o700); err != nil {
		return err
	}
	isDir := map[string]bool{}
	for _, entry := range entries {
		isDir[entry.Name()] = entry.IsDir()
	}
	old, err := os.ReadDir(to)
	if err != nil {
		return err
	}
	for _, entry := range old {
		if dir, ok := isDir[entry.Name()]; ok && dir == entry.IsDir() {
			continue
		}
		if err := os.RemoveAll(filepath.Join(to, entry.Name())); err != nil {
			return err
		}
	}
	for _, entry := range entries {
		if err := mirrorEntry(entry, filepath.Join(from, entry.Name()), filepath.Join(to, entry.Name())); err != nil {
			return err
		}
	}
	return nil
}

func mirrorEntry(entry fs.DirEntry, from, to string) error {
	switch {
	case entry.IsDir():
		return mirror(from, to)
	case entry.Type().IsRegular():
		return updateFile(from, to)
	}
	return nil
}

func updateFile(from, to string) error {
	info, err := os.Stat(from)
	if err != nil {
		return err
	}
	if old, err := os.Stat(to); err == nil && old.Size() == info.Size() && old.ModTime().Equal(info.ModTime()) {
		return nil
	}
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	if err := errors.Join(err, target.Close()); err != nil {
		return err
	}
	return os.Chtimes(to, info.ModTime(), info.ModTime())
}
