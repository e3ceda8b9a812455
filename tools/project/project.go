// Package project knows a fork's folder, which holds a pin and patches, and
// where its tree lies in the work folder.
package project

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"pagelength/tools/base/host"
	"pagelength/tools/base/journal"
	"pagelength/tools/source"
	"pagelength/tools/source/existing"
	"pagelength/tools/source/fetch"
	"pagelength/tools/source/pin"
)

// Project is a fork at one Chromium version, taken from one source.
type Project struct {
	// Dir is the fork's folder and Work the shared one. Both are absolute.
	Dir, Work string
	Name      string
	Pin       *pin.Pin
	Settings  Settings
	Host      host.Info

	config source.Config
	source source.Source
	lock   *treeLock
	// laid is set by [Project.AsLaid].
	laid bool
}

// WorkDir returns the work folder: work, else $CRPATCH_WORK, else crpatch in
// the user's cache.
func WorkDir(work string) (string, error) {
	if work = cmp.Or(work, os.Getenv("CRPATCH_WORK")); work != "" {
		return filepath.Abs(work)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("no work folder: %w; pass --work, or set CRPATCH_WORK", err)
	}
	return filepath.Join(cache, "crpatch"), nil
}

// Open reads the project in dir, or in the nearest folder above it that has a pin. It writes
// nothing, except to complete a change that was killed. An empty work selects the default.
func Open(dir, work string) (*Project, error) {
	p := &Project{Host: host.Detect()}
	var err error
	if p.Dir, p.Pin, err = find(dir); err != nil {
		return nil, err
	}
	if p.Work, err = WorkDir(work); err != nil {
		return nil, err
	}
	if p.Settings, err = loadSettings(p.Dir); err != nil {
		return nil, err
	}
	p.Name = cmp.Or(p.Settings.Name, SafeName(filepath.Base(p.Dir)))
	name := os.Getenv("CRPATCH_SOURCE")
	if name == "" && os.Getenv("CRPATCH_TREE") != "" {
		name = existing.Name
	}
	return p.With(name, p.Pin)
}

// find returns the nearest folder at or above start that has a pin, and that pin.
func find(start string) (string, *pin.Pin, error) {
	start, err := filepath.Abs(start)
	if err != nil {
		return "", nil, err
	}
	if _, err := os.Stat(start); err != nil {
		return "", nil, fmt.Errorf("open the project: %w", err)
	}
	// Until a killed change is complete, the pin may be for one version and the series for another.
	if err := journal.Settle(start); err != nil {
		return "", nil, err
	}
	for dir := start; ; dir = filepath.Dir(dir) {
		pinned, err := pin.Load(dir)
		if !errors.Is(err, fs.ErrNotExist) {
			return dir, pinned, err
		}
		if filepath.Dir(dir) == dir {
			return "", nil, fmt.Errorf("%s is not a project: it has no %s; "+
				"start one with 'crpatch init', or name one with -C", start, pin.FileName)
		}
	}
}

// With returns the project as it would be with another source or pin. An empty
// name selects the source in the settings, else the one that suits the host.
func (p *Project) With(name string, pinned *pin.Pin) (*Project, error) {
	// A path in the environment is from the current folder, and one in the settings is from the project's.
	ownTree := cmp.Or(absolute("", os.Getenv("CRPATCH_TREE")), absolute(p.Dir, p.Settings.Tree))
	name = strings.ToLower(cmp.Or(name, p.Settings.Source, defaultSource(p.Host, ownTree != "")))
	create := sources[name]
	if create == nil {
		return nil, fmt.Errorf("no source is named %q; choose one of %s", name, strings.Join(SourceNames(), ", "))
	}
	if name == existing.Name && ownTree == "" {
		return nil, fmt.Errorf("the existing source needs the path of your checkout's src folder; "+
			"set CRPATCH_TREE, or \"tree\" in %s", SettingsFile)
	}

	q := *p
	q.Pin = pinned
	q.config = source.Config{Pin: pinned, Before: p.Pin, Work: p.Work, Remotes: p.Settings.Remotes, Mirrors: p.mirrors()}
	q.config.Home = filepath.Join(p.Work, "trees", p.Name+"-"+name+"-"+pinned.Version)
	q.config.Tree = filepath.Join(q.config.Home, "src")
	if name == existing.Name {
		q.config.Tree = ownTree
	}
	q.source = create(q.config)
	if q.config.Home != p.config.Home {
		q.lock = &treeLock{}
	}
	return &q, nil
}

// mirrors returns the mirrors in the environment, else those in the settings, as URLs and absolute paths.
func (p *Project) mirrors() []string {
	written, base := p.Settings.Mirrors, p.Dir
	if list := os.Getenv("CRPATCH_MIRROR"); list != "" {
		written, base = strings.Split(list, ","), ""
	}
	var mirrors []string
	for _, mirror := range written {
		mirror = strings.TrimSpace(mirror)
		if fetch.IsURL(mirror) {
			mirrors = append(mirrors, mirror)
		} else if mirror != "" {
			mirrors = append(mirrors, absolute(base, strings.TrimPrefix(mirror, "file://")))
		}
	}
	return mirrors
}

// absolute resolves path from base, or from the current folder if base is empty. An empty path stays empty.
func absolute(base, path string) string {
	if path == "" {
		return ""
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(base, path)
	}
	abs, _ := filepath.Abs(path)
	return cmp.Or(abs, path)
}

// At returns the project at another version, with a new pin that holds what the
// source's publisher lists for it. Nothing is saved.
func (p *Project) At(ctx context.Context, version string, log io.Writer) (*Project, error) {
	if version == p.Pin.Version {
		return p, nil
	}
	pinned, err := pin.New(version)
	if err != nil {
		return nil, err
	}
	q, err := p.With(p.source.Name(), pinned)
	if err != nil {
		return nil, err
	}
	entries, err := q.source.Resolve(ctx, log)
	if err != nil {
		return nil, err
	}
	return q, pinned.Set(entries)
}

// Source returns where the project's Chromium comes from.
func (p *Project) Source() source.Source { return p.source }

// Home returns the folder that holds the checkout's markers, its lock and, but
// for the existing source, its tree.
func (p *Project) Home() string { return p.config.Home }

// Tree returns the folder of Chromium's source.
func (p *Project) Tree() string { return p.config.Tree }

// Out returns a profile's build folder.
func (p *Project) Out(profile string) string { return filepath.Join(p.Tree(), "out", profile) }

// Patches returns the folder of the project's series.
func (p *Project) Patches() string { return filepath.Join(p.Dir, "patches") }
