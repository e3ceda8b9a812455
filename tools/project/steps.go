package project

import (
	"archive/zip"
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/steps"
	"pagelength/tools/source"
	"pagelength/tools/source/archive"
	"pagelength/tools/source/fetch"
)

// maxListSize bounds a list of paths or rules. ungoogled-chromium's are under 2 MiB.
const maxListSize = 64 << 20

// Steps is the "steps" object of crpatch.json: the changes to the tree that are not
// patches. Its files are named from the project's folder.
type Steps struct {
	// Prune names lists of the files and folders to take out of the tree.
	Prune []string `json:"prune,omitempty"`
	// Keep holds patterns for the files that stay in a pruned folder.
	Keep       []string      `json:"keep,omitempty"`
	Unpack     []Unpack      `json:"unpack,omitempty"`
	Substitute *Substitution `json:"substitute,omitempty"`
}

// Unpack is a pinned archive to unpack into the tree.
type Unpack struct {
	// URL may also be a path in the project.
	URL    string `json:"url"`
	SHA256 string `json:"sha256"`
	// Into is a folder of the tree, and Strip how many leading folders each name loses.
	Into  string `json:"into"`
	Strip int    `json:"strip,omitempty"`
}

// Substitution names a list of the tree's files, and the rules to run on them.
type Substitution struct {
	Files string `json:"files"`
	Rules string `json:"rules"`
}

var sha256Syntax = regexp.MustCompile(`^[0-9a-fA-F]{64}$`)

// check finds the mistakes that show without reading another file.
func (s *Steps) check() error {
	for _, pattern := range s.Keep {
		if _, err := path.Match(pattern, ""); err != nil {
			return fmt.Errorf(`%q in "keep" is no pattern; write one such as "*.gn"`, pattern)
		}
	}
	for _, u := range s.Unpack {
		into := path.Clean(u.Into)
		switch {
		case u.URL == "" || u.Into == "" || u.Strip < 0:
			return fmt.Errorf(`each entry of "unpack" needs a "url", a folder to go "into", and no negative "strip"`)
		case !sha256Syntax.MatchString(u.SHA256):
			return fmt.Errorf(`%s needs its "sha256", 64 hexadecimal digits as sha256sum prints them`, u.URL)
		case into != "." && diff.CheckPath(into) != nil:
			return fmt.Errorf(`%s cannot go "into" %q; name a folder inside the tree`, u.URL, u.Into)
		}
	}
	if s.Substitute != nil && (s.Substitute.Files == "" || s.Substitute.Rules == "") {
		return fmt.Errorf(`"substitute" needs both "files" and "rules"`)
	}
	return nil
}

// stepsPlan reads the lists that the settings name. It returns nil if there are no steps.
// An archive is downloaded only when the plan opens it.
func (p *Project) stepsPlan(ctx context.Context, log io.Writer) (*steps.Plan, error) {
	declared := p.Settings.Steps
	if declared == nil {
		return nil, nil
	}
	plan := &steps.Plan{Keep: declared.Keep}
	for _, list := range declared.Prune {
		paths, err := p.readPaths(list, true)
		if err != nil {
			return nil, err
		}
		plan.Prune = append(plan.Prune, paths...)
	}
	for _, u := range declared.Unpack {
		u.SHA256 = strings.ToLower(u.SHA256)
		open := func() (fs.FS, error) { return p.openArchive(ctx, u, log) }
		plan.Unpack = append(plan.Unpack, steps.Archive{ID: u.id(), Into: path.Clean(u.Into), Open: open})
	}
	if declared.Substitute == nil {
		return plan, nil
	}

	var err error
	if plan.Substitute.Paths, err = p.readPaths(declared.Substitute.Files, false); err != nil {
		return nil, err
	}
	if plan.Substitute.Rules, err = p.readList(declared.Substitute.Rules); err != nil {
		return nil, err
	}
	_, err = steps.ParseRules(absolute(p.Dir, declared.Substitute.Rules), plan.Substitute.Rules)
	return plan, err
}

func (p *Project) readList(name string) (string, error) {
	text, err := readText(absolute(p.Dir, name), maxListSize)
	if err != nil {
		return "", fmt.Errorf(`%w; "steps" in %s names that file`, err, SettingsFile)
	}
	// A browser that silently lacks a step would pass for one that has it.
	if strings.TrimSpace(text) == "" {
		return "", fmt.Errorf(`%s is empty; fill it, or take it out of "steps" in %s`,
			absolute(p.Dir, name), SettingsFile)
	}
	return lineEnds.Replace(text), nil
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func (p *Project) readPaths(list string, folders bool) ([]string, error) {
	text, err := p.readList(list)
	if err != nil {
		return nil, err
	}
	return steps.ParseList(absolute(p.Dir, list), text, folders)
}

func (u Unpack) id() string { return fmt.Sprintf("%s-%d", u.SHA256, u.Strip) }

// openArchive downloads and verifies an archive, and returns its files.
func (p *Project) openArchive(ctx context.Context, u Unpack, log io.Writer) (fs.FS, error) {
	address, _, _ := strings.Cut(u.URL, "?")
	name := path.Base(address)
	publisher := fetch.Place{Address: u.URL}
	if !fetch.IsURL(u.URL) {
		publisher.Address = absolute(p.Dir, u.URL)
	}
	// Releases of one archive often share a name, so each has a folder.
	dir := filepath.Join(p.config.Downloads(), "steps", u.SHA256)
	places := append(fetch.In(p.config.Mirrors, name), publisher)
	file, err := fetch.Get(ctx, dir, fetch.File{Name: SafeName(name), SHA256: u.SHA256, From: places}, log)
	if err != nil {
		return nil, err
	}
	if strings.EqualFold(path.Ext(name), ".zip") {
		return openZip(file, u.Strip)
	}

	unpacked := filepath.Join(dir, fmt.Sprintf("files-%d", u.Strip))
	unlock, err := source.Await(ctx, unpacked, log)
	if err != nil {
		return nil, err
	}
	defer unlock()
	if !safefile.Exists(unpacked) {
		tar := &archive.Archive{Path: file, Strip: u.Strip}
		if err := archive.Stage(unpacked, func(staging string) error { return tar.Unpack(ctx, staging) }); err != nil {
			return nil, err
		}
	}
	root, err := os.OpenRoot(unpacked)
	if err != nil {
		return nil, err
	}
	return root.FS(), nil
}

// openZip reads a zip file in place. The file stays open for the rest of the run.
func openZip(file string, strip int) (fs.FS, error) {
	opened, err := zip.OpenReader(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	var files fs.FS = opened
	for range strip {
		top, err := fs.ReadDir(files, ".")
		if err != nil || len(top) != 1 || !top[0].IsDir() {
			return nil, cmp.Or(err, fmt.Errorf(`%s does not hold just one folder; lower its "strip"`, file))
		}
		if files, err = fs.Sub(files, top[0].Name()); err != nil {
			return nil, err
		}
	}
	return files, nil
}
