package rebase

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"pagelength/tools/patch/series"
	"pagelength/tools/project/rebase/report"
)

// The kinds of choice.
const (
	skipChoice   = "skip"   // Patch leaves the series.
	moveChoice   = "moved"  // Upstream moved Path to To.
	acceptChoice = "accept" // The proposals for Path in Patch are taken.
	reopenChoice = "reopen" // Path in Patch is merged by no rule, and by no earlier rebase's resolution.
	editChoice   = "edit"   // Once Patch is merged, it also makes Diff in Path.
)

// A choice is something that a person decided in this rebase, other than a conflict's resolution.
type choice struct {
	Version int    `json:"version"`
	Kind    string `json:"kind"`
	Patch   string `json:"patch,omitempty"`
	Path    string `json:"path,omitempty"`
	To      string `json:"to,omitempty"`
	Diff    text   `json:"diff,omitempty"`
}

func (c choice) file() string {
	return path.Join(choicesDir, c.Kind+"-"+digest([]byte(c.Patch + "\x00" + c.Path))[:16]+".json")
}

type choices []choice

// of returns the choices of one kind.
func (all choices) of(kind string) choices {
	return slices.DeleteFunc(slices.Clone(all), func(c choice) bool { return c.Kind != kind })
}

func (all choices) has(kind, patch, path string) bool {
	return slices.ContainsFunc(all, func(c choice) bool { return c.Kind == kind && c.Patch == patch && c.Path == path })
}

func (all choices) skipped() []string {
	names := []string{}
	for _, c := range all.of(skipChoice) {
		names = append(names, c.Patch)
	}
	return names
}

func (all choices) moved() map[string]string {
	moved := map[string]string{}
	for _, c := range all.of(moveChoice) {
		moved[c.Path] = c.To
	}
	return moved
}

func (s *session) choose(c choice) error {
	c.Version = formatVersion
	return s.putJSON(c.file(), c)
}

func (s *session) choices() (choices, error) {
	var all choices
	for _, name := range s.list(choicesDir) {
		if path.Ext(name) != ".json" {
			continue
		}
		data, err := s.read(name)
		if err != nil {
			return nil, err
		}
		var c choice
		if err := decode(data, formatVersion, &c); err != nil {
			return nil, fmt.Errorf("%s: %w; mend it, or delete it to choose anew", s.path(name), err)
		}
		all = append(all, c)
	}
	slices.SortFunc(all, func(a, b choice) int {
		return cmp.Or(cmp.Compare(a.Patch, b.Patch), cmp.Compare(a.Path, b.Path))
	})
	return all, nil
}

// chooseSkipped records the patch that --skip names, or else the first in conflict.
func (r *run) chooseSkipped(layers []*layer) error {
	name := r.Patch
	if name == "" {
		if len(r.local.Conflicted) == 0 {
			return errors.New("no patch is known to have a conflict; name the one to skip")
		}
		name, r.running.Skipped = r.local.Conflicted[0], true
	}
	name, err := findPatch(layers, name)
	if err != nil {
		return err
	}
	if strings.HasSuffix(name, series.SrcName) {
		return fmt.Errorf("%s holds all of the series' whole files, so it cannot be skipped; "+
			"to give up one file, take upstream's with --upstream FILE", name)
	}
	return r.session.choose(choice{Kind: skipChoice, Patch: name})
}

// findPatch returns the full name of a patch in any of the layers.
func findPatch(layers []*layer, name string) (string, error) {
	var first error
	for _, l := range slices.Backward(layers) {
		if rest, ok := strings.CutPrefix(name, l.prefix); ok && l.prefix != "" {
			i, err := l.Find(rest)
			if err != nil {
				return "", err
			}
			return l.prefix + l.Entries[i].Name, nil
		}
	}
	for _, l := range layers {
		i, err := l.Find(name)
		if err == nil {
			return l.prefix + l.Entries[i].Name, nil
		}
		first = cmp.Or(first, err)
	}
	return "", first
}

// names reports whether a word on the command line stands for this patch or this file. Either may
// be given by the end of its path, and a file also by a longer path, as the tree or a report has it.
func names(word, patch string, paths ...string) bool {
	word = "/" + path.Clean(strings.ReplaceAll(word, `\`, "/"))
	patch = "/" + path.Clean(patch)
	if strings.HasSuffix(patch, word) || strings.HasSuffix(strings.TrimSuffix(patch, path.Ext(patch)), word) {
		return true
	}
	if strings.Contains(word, "/"+conflictsDir+"/") && !strings.Contains(word, patch+".d/") {
		return false
	}
	return slices.ContainsFunc(paths, func(name string) bool {
		return name != "" && (strings.HasSuffix("/"+name, word) || strings.HasSuffix(word, "/"+name))
	})
}

// pick returns a choice for each file of a report that the word names and that passes the test.
func pick(result *report.Report, kind, word string, test func(*report.File) bool) (choices, error) {
	var picked choices
	isPatch := false
	for _, p := range result.Patches {
		for _, f := range p.Files {
			if test(f) && (word == "all" || names(word, p.Name, f.Path, f.MovedTo)) {
				picked = append(picked, choice{Kind: kind, Patch: p.Name, Path: f.Path})
				isPatch = isPatch || word == "all" || names(word, p.Name)
			}
		}
	}
	if exact := slices.IndexFunc(picked, func(c choice) bool { return c.Path == word }); exact >= 0 {
		return slices.DeleteFunc(picked, func(c choice) bool { return c.Path != word }), nil
	}
	for _, c := range picked {
		if !isPatch && c.Path != picked[0].Path {
			return nil, fmt.Errorf("%s could be %s or %s; give more of its path", word, picked[0].Path, c.Path)
		}
	}
	return picked, nil
}

// chooseAccepted records the files whose proposals --accept takes.
func (r *run) chooseAccepted(ctx context.Context) error {
	if len(r.Accept) == 0 {
		return nil
	}
	before, err := r.replay(ctx)
	if err != nil {
		return err
	}
	for _, word := range r.Accept {
		picked, err := pick(before.report, acceptChoice, word, func(f *report.File) bool { return f.Proposals() > 0 })
		if err != nil {
			return err
		}
		// A killed run may have accepted it already.
		done := slices.ContainsFunc(before.choices.of(acceptChoice), func(c choice) bool {
			return names(word, c.Patch, c.Path)
		})
		if len(picked) == 0 && word != "all" && !done {
			return fmt.Errorf("%s has no conflict with a proposal; 'crpatch rebase --status%s' lists those", word, r.flags())
		}
		for _, c := range picked {
			if err := r.session.choose(c); err != nil {
				return err
			}
		}
	}
	return nil
}

// chooseReopened records the files that --reopen hands back to a person, and takes back what
// this rebase had decided for them.
func (r *run) chooseReopened(ctx context.Context) error {
	if len(r.Reopen) == 0 {
		return nil
	}
	before, err := r.replay(ctx)
	if err != nil {
		return err
	}
	for _, word := range r.Reopen {
		picked, err := reopenable(before.report, word)
		if err != nil {
			return err
		}
		for _, c := range picked {
			r.session.remove(choice{Kind: acceptChoice, Patch: c.Patch, Path: c.Path}.file())
			if err := cmp.Or(r.session.choose(c), r.memory.forget(c.Patch, c.Path)); err != nil {
				return err
			}
		}
		after, err := r.replay(ctx)
		if err != nil {
			return err
		}
		open, _ := pick(after.report, reopenChoice, word, func(f *report.File) bool { return len(f.Conflicts) > 0 })
		if len(open) == 0 {
			return fmt.Errorf("%s has no merge to reopen; to change it, edit it in the tree with --in-tree", word)
		}
	}
	return nil
}

// reopenable prefers the merges that went past git's or that drew a warning.
func reopenable(result *report.Report, word string) (choices, error) {
	picked, err := pick(result, reopenChoice, word, func(f *report.File) bool {
		return len(f.Resolutions)+len(f.Warnings) > 0
	})
	if len(picked) > 0 || err != nil {
		return picked, err
	}
	return pick(result, reopenChoice, word, func(f *report.File) bool { return f.Status == report.Merged })
}
