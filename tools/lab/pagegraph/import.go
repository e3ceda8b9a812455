// Package pagegraph imports the GraphML files of Brave's PageGraph as visits.
package pagegraph

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/pageurl"
	"pagelength/tools/lab/studydb"
)

// Options say whose visits the graphs are.
type Options struct {
	Profile studydb.Profile
	Pass    int
	// Page, if set, is the URL that was asked for, and makes all files one visit.
	Page string
}

// Summary counts what an import stored.
type Summary struct {
	Files  int `json:"files"`
	Visits int `json:"visits"`
	Frames int `json:"frames"`
	// Skipped counts visits that the profile had already in this pass.
	Skipped int `json:"skipped"`
}

// imported is the identity of every imported profile, so that files imported
// apart can be merged.
const imported = "imported"

// Import stores the graphs in the given files and folders. A top-level graph is
// a visit. A graph of an out-of-process frame joins the one top-level graph in
// its folder.
func Import(ctx context.Context, db *studydb.DB, paths []string, opts Options) (Summary, error) {
	var s Summary
	if opts.Pass < 1 {
		return s, errors.New("passes count from 1")
	}
	if opts.Page != "" && !etld.IsWeb(opts.Page) {
		return s, fmt.Errorf("the page %q is not an http or https URL", opts.Page)
	}
	visits, err := group(paths, opts.Page)
	if err != nil {
		return s, err
	}
	if err := db.AddPolicy(studydb.Policy{Name: opts.Profile.Policy}); err != nil {
		return s, err
	}
	opts.Profile.Identity, opts.Profile.Version = imported, "PageGraph"
	profile, err := db.AddProfile(opts.Profile)
	if err != nil {
		return s, err
	}
	if profile.Identity != imported {
		return s, fmt.Errorf("%s: profile %s was crawled; import under another name", db.Path, profile.Name())
	}
	for _, files := range visits {
		v, err := readVisit(ctx, files, opts.Page)
		if err != nil {
			return s, err
		}
		v.Profile, v.Pass = profile.ID, opts.Pass
		added, err := db.Add(v)
		if err != nil {
			return s, err
		}
		s.Files += len(files)
		s.Visits += added
		s.Frames += added * len(v.Frames)
		s.Skipped += 1 - added
	}
	return s, nil
}

func readVisit(ctx context.Context, files []string, page string) (studydb.Visit, error) {
	v := studydb.Visit{Key: studydb.Key{URL: page}, FinalURL: page}
	for _, file := range files {
		if err := context.Cause(ctx); err != nil {
			return v, err
		}
		frames, err := readFrames(file)
		if err != nil {
			return v, err
		}
		v.Frames = append(v.Frames, frames...)
	}
	for _, f := range v.Frames {
		if f.Top {
			v.URL, v.FinalURL = cmp.Or(v.URL, f.URL), f.URL
		}
	}
	if normal, ok := pageurl.Normalize(v.URL); ok {
		v.URL = normal
	}
	return v, nil
}

// group returns the files of each visit.
func group(paths []string, page string) ([][]string, error) {
	files, err := findFiles(paths)
	if err != nil {
		return nil, err
	}
	var visits [][]string
	var subframes []string
	inFolder := map[string][]int{}
	for _, file := range files {
		d, err := readGraphML(file, nil)
		if err != nil {
			return nil, err
		}
		if d.ofSubframe() {
			subframes = append(subframes, file)
			continue
		}
		inFolder[filepath.Dir(file)] = append(inFolder[filepath.Dir(file)], len(visits))
		visits = append(visits, []string{file})
	}
	if page != "" && len(visits) > 1 {
		return nil, fmt.Errorf("--page names one visit, but %s and %s are both top-level graphs",
			visits[0][0], visits[1][0])
	} else if page != "" {
		return [][]string{files}, nil
	}
	for _, file := range subframes {
		owners := inFolder[filepath.Dir(file)]
		if len(owners) != 1 {
			return nil, fmt.Errorf("%s is a subframe's graph, and its folder has %d top-level graphs; "+
				"give each visit a folder, or name its page with --page", file, len(owners))
		}
		visits[owners[0]] = append(visits[owners[0]], file)
	}
	return visits, nil
}

func findFiles(paths []string) ([]string, error) {
	var files []string
	for _, root := range paths {
		before := len(files)
		err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			name := strings.TrimSuffix(strings.ToLower(entry.Name()), ".gz")
			if path == root || strings.HasSuffix(name, ".graphml") && name[0] != '.' {
				files = append(files, path)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		if len(files) == before {
			return nil, fmt.Errorf("%s holds no .graphml or .graphml.gz file", root)
		}
	}
	slices.Sort(files)
	return slices.Compact(files), nil
}
