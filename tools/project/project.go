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

// Open reads the project in dir, or in the nearest folder above it that has a
// pin. It writes nothing. An empty work selects the default.
func Open(dir, work string) (*Project, error) {
	p := &Project{Host: host.Detect()}
	start, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(start); err != nil {
		return nil, fmt.Errorf("open the project: %w", err)
	}
	for p.Dir = start; ; p.Dir = filepath.Dir(p.Dir) {
		if p.Pin, err = pin.Load(p.Dir); err == nil {
			break
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		} else if filepath.Dir(p.Dir) == p.Dir {
			return nil, fmt.Errorf("%s is not a project: it has no %s; start one with 'crpatch init', or name one with -C", start, pin.FileName)
		}
	}
	if p.Work, err = WorkDir(work); err != nil {
		return nil, err
	}
	if p.Settings, err = loadSettings(p.Dir); err != nil {
		return nil, err
	}
	p.Name = cmp.Or(p.Settings.Name, safeName(filepath.Base(p.Dir)))
	name := os.Getenv("CRPATCH_SOURCE")
	if name == "" && os.Getenv("CRPATCH_TREE") != "" {
		name = existing.Name
	}
	return p.With(name, p.Pin)
}

// With returns the project as it would be with another source or pin. An empty
// name selects the source in the settings, else the one that suits the host.
func (p *Project) With(name string, pinned *pin.Pin) (*Project, error) {
	q := *p
	q.Pin = pinned
	q.config = source.Config{Pin: pinned, Work: p.Work, Remotes: p.Settings.Remotes}
	// A path in the environment is from the current folder, one in the settings from the project's.
	mirrors, base := p.Settings.Mirrors, p.Dir
	if list := os.Getenv("CRPATCH_MIRROR"); list != "" {
		mirrors, base = strings.Split(list, ","), ""
	}
	for _, mirror := range mirrors {
		if mirror = strings.TrimSpace(mirror); fetch.IsURL(mirror) {
			q.config.Mirrors = append(q.config.Mirrors, mirror)
		} else if mirror != "" {
			q.config.Mirrors = append(q.config.Mirrors, absolute(base, strings.TrimPrefix(mirror, "file://")))
		}
	}
	own := cmp.Or(absolute("", os.Getenv("CRPATCH_TREE")), absolute(p.Dir, p.Settings.Tree))
	name = strings.ToLower(cmp.Or(name, p.Settings.Source, defaultSource(p.Host, own != "")))
	q.config.Home = filepath.Join(p.Work, "trees", p.Name+"-"+name+"-"+pinned.Version)
	q.config.Tree = filepath.Join(q.config.Home, "src")
	if name == existing.Name {
		if own == "" {
			return nil, fmt.Errorf("the existing source needs the path of your checkout's src folder; set CRPATCH_TREE, or \"tree\" in %s", SettingsFile)
		}
		q.config.Tree = own
	}
	create := sources[name]
	if create == nil {
		return nil, fmt.Errorf("no source is named %q; choose one of %s", name, strings.Join(SourceNames(), ", "))
	}
	q.source = create(q.config)
	if q.config.Home != p.config.Home {
		q.lock = &treeLock{}
	}
	return &q, nil
}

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
// source's publisher lists for it. Nothing is saved until its Pin.Save.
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
