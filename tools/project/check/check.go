// Package check tries a project's patches on the pinned source, with no tree and no compile.
package check

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project"
	"pagelength/tools/source"
)

// Options change what Run tries.
type Options struct {
	// Profile names the one profile to try. Without it or $CRPATCH_PROFILE, Run tries
	// the default profile and each one for which the project has patches.
	Profile string
	// Also names further folders of patches, to try on top of the project's series.
	Also []string
	// Offsets accepts a hunk that pristine source has at another line.
	Offsets bool
}

// Result is what Run found.
type Result struct {
	Source  string  `json:"source"`
	Version string  `json:"version"`
	OK      bool    `json:"ok"`
	Stacks  []Stack `json:"stacks"`
	// Clashes warns of files that a fork such as Brave changes too.
	Clashes []source.Clash `json:"clashes"`
}

// Summarize writes the result for people.
func (r *Result) Summarize(w io.Writer) {
	fmt.Fprintf(w, "Chromium %s from the %s source\n", r.Version, r.Source)
	for _, stack := range r.Stacks {
		fmt.Fprintln(w, " ", stack)
	}
	for _, clash := range r.Clashes {
		fmt.Fprintln(w, "  clash:", clash)
	}
}

// conflicts returns the failures of all stacks, each once.
func (r *Result) conflicts() []diff.Failure {
	var all []diff.Failure
	for _, stack := range r.Stacks {
		for _, failure := range stack.Conflicts {
			if !slices.Contains(all, failure) {
				all = append(all, failure)
			}
		}
	}
	return all
}

// Stack is one list of layers that Run applied to pristine source.
type Stack struct {
	Layers    []string       `json:"layers"`
	Exact     bool           `json:"exact"`
	Patches   int            `json:"patches"`
	Files     int            `json:"files"`
	Conflicts []diff.Failure `json:"conflicts"`
}

func (s Stack) String() string {
	verdict := "apply"
	if len(s.Conflicts) > 0 {
		verdict = "do NOT apply"
	}
	if s.Exact {
		verdict += " exactly"
	}
	return fmt.Sprintf("%s: %d patches to %d files %s", strings.Join(s.Layers, " + "), s.Patches, s.Files, verdict)
}

// Run verifies, with no tree and no compile, that the project's patches apply exactly
// to the pinned source, and also between the other layers that a build would give them.
// With a [*tree.ConflictError], the result is there too.
func Run(ctx context.Context, p *project.Project, opts Options, log io.Writer) (*Result, error) {
	layers, err := p.LayersFor(ctx, opts.Profile, log)
	if err != nil {
		return nil, err
	}
	tops, err := topsToCheck(ctx, p, opts, log)
	if err != nil {
		return nil, err
	}
	middle := append(layers.Below(), layers.Own)
	paths, err := tree.Touched(slices.Concat(middle, slices.Concat(tops...))...)
	if err != nil {
		return nil, err
	}
	files, err := p.ReadPristine(ctx, paths, log)
	if err != nil {
		return nil, err
	}

	result := &Result{Source: p.Source().Name(), Version: p.Pin.Version}
	if result.Clashes, err = p.Clashes(ctx, log); err != nil {
		return nil, err
	}
	alone, err := try(files, slices.Concat(layers.Steps, []tree.Layer{layers.Own}), !opts.Offsets)
	if err != nil {
		return nil, err
	}
	result.Stacks = []Stack{alone}

	var fork []string
	if changed, isFork := p.Source().(source.Fork); isFork {
		// The fork applies its own patches, so the files that it leaves stand for a layer.
		fork = []string{p.Source().Name()}
		snapshot, err := changed.Patched(ctx, log)
		if err != nil {
			return nil, err
		}
		if files, err = source.ReadBlobs(ctx, snapshot, paths); err != nil {
			return nil, err
		}
	}
	if !namesProfile(opts.Profile) && !p.OwnsProfile("") && !patchesAny(layers.Profile, files) {
		// A project that has chosen no profile, for a source that has none of the files that
		// the built-in one patches, uses crpatch for its patches and builds in another way.
		tops = slices.DeleteFunc(tops, func(top []tree.Layer) bool { return sameName(top, layers.Profile) })
	}
	if len(tops) == 0 && len(layers.Base)+len(layers.Source)+len(fork) > 0 {
		tops = [][]tree.Layer{nil}
	}
	for _, top := range tops {
		stack, err := try(files, slices.Concat(middle, top), false)
		if err != nil {
			return nil, err
		}
		stack.Layers = slices.Concat(fork, stack.Layers)
		result.Stacks = append(result.Stacks, stack)
	}

	if conflicts := result.conflicts(); len(conflicts) > 0 {
		return result, &tree.ConflictError{Failures: conflicts}
	}
	result.OK = true
	return result, nil
}

// topsToCheck returns the alternatives that go on top of the project's series: the
// further folders together, and then the patches of each profile.
func topsToCheck(ctx context.Context, p *project.Project, opts Options, log io.Writer) ([][]tree.Layer, error) {
	var also []tree.Layer
	for _, dir := range opts.Also {
		patches, err := series.Load(dir)
		if err != nil {
			return nil, err
		}
		also = append(also, tree.Layer{Name: dir, Series: patches})
	}
	tops := [][]tree.Layer{also}

	profiles := []string{opts.Profile}
	if !namesProfile(opts.Profile) {
		// An error means that the project has no profiles of its own.
		own, _ := os.ReadDir(filepath.Join(p.Dir, "profiles"))
		for _, entry := range own {
			if p.OwnsProfile(entry.Name()) {
				profiles = append(profiles, entry.Name())
			}
		}
	}
	for _, name := range profiles {
		layers, err := p.LayersFor(ctx, name, log)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(tops, func(top []tree.Layer) bool { return sameName(top, layers.Profile) }) {
			tops = append(tops, layers.Profile)
		}
	}
	return slices.DeleteFunc(tops, func(top []tree.Layer) bool { return len(top) == 0 }), nil
}

// namesProfile reports whether the user chose a profile, by a flag or by the environment.
func namesProfile(flag string) bool { return flag != "" || os.Getenv("CRPATCH_PROFILE") != "" }

func sameName(a, b []tree.Layer) bool {
	return slices.EqualFunc(a, b, func(x, y tree.Layer) bool { return x.Name == y.Name })
}

// patchesAny reports whether the layers touch one of the files.
func patchesAny(layers []tree.Layer, files map[string]*diff.Blob) bool {
	// The caller has parsed these layers before.
	paths, _ := tree.Touched(layers...)
	return slices.ContainsFunc(paths, func(path string) bool { return files[path] != nil })
}

// try applies the layers in memory. Conflicts are part of the stack, and no error.
func try(files map[string]*diff.Blob, layers []tree.Layer, exact bool) (Stack, error) {
	_, applied, err := tree.Check(files, layers, tree.Options{Exact: exact})
	if applied == nil {
		return Stack{}, err
	}
	stack := Stack{Exact: exact, Patches: applied.Patches, Files: applied.Files}
	stack.Conflicts = append([]diff.Failure{}, applied.Conflicts...)
	for _, layer := range layers {
		stack.Layers = append(stack.Layers, layer.Name)
	}
	return stack, nil
}
