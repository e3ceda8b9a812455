package project

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"pagelength/tools/base/host"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/tree"
	"pagelength/tools/source"
	"pagelength/tools/source/existing"
)

// CheckOptions change what Check tries.
type CheckOptions struct {
	// Extra layers, such as a profile's, go on top of the project's patches.
	Extra []tree.Layer
	// Offsets accepts a hunk that pristine source has at another line.
	Offsets bool
}

// CheckResult is what Check found.
type CheckResult struct {
	Source  string  `json:"source"`
	Version string  `json:"version"`
	OK      bool    `json:"ok"`
	Stacks  []Stack `json:"stacks"`
	// Clashes warns of files that a fork such as Brave changes too.
	Clashes []source.Clash `json:"clashes"`
}

// Summarize writes the result for people.
func (r *CheckResult) Summarize(w io.Writer) {
	fmt.Fprintf(w, "Chromium %s from the %s source\n", r.Version, r.Source)
	for _, stack := range r.Stacks {
		fmt.Fprintln(w, " ", stack)
	}
	for _, clash := range r.Clashes {
		fmt.Fprintln(w, "  clash:", clash)
	}
}

// Stack is one list of layers that Check applied to pristine source.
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

// Check verifies, with no tree and no compile, that the project's patches apply
// exactly to the pinned source, and also on top of its base layer. With a
// [*tree.ConflictError], the result is there too.
func (p *Project) Check(ctx context.Context, opts CheckOptions, log io.Writer) (*CheckResult, error) {
	own, err := p.ownLayer()
	if err != nil {
		return nil, err
	}
	// A patch that does not parse should fail before the download.
	if _, err := tree.Touched(append([]tree.Layer{own}, opts.Extra...)...); err != nil {
		return nil, err
	}
	base, err := p.BaseLayers(ctx, log)
	if err != nil {
		return nil, err
	}
	all := slices.Concat(base, []tree.Layer{own}, opts.Extra)
	paths, err := tree.Touched(all...)
	if err != nil {
		return nil, err
	}
	files, err := p.ReadPristine(ctx, paths, log)
	if err != nil {
		return nil, err
	}
	stacks := [][]tree.Layer{{own}}
	_, isFork := p.source.(source.Fork)
	if len(all) > 1 || isFork {
		stacks = append(stacks, all)
	}
	result := &CheckResult{Source: p.source.Name(), Version: p.Pin.Version}
	if result.Clashes, err = p.Clashes(); err != nil {
		return nil, err
	}
	var conflicts []diff.Failure
	for i, layers := range stacks {
		stack := Stack{Exact: i == 0 && !opts.Offsets}
		if i > 0 && isFork {
			// The fork's own scripts have patched the tree.
			stack.Layers = []string{p.source.Name()}
			if files, err = source.ReadBlobs(ctx, existing.Snapshot(p.Tree()), paths); err != nil {
				return nil, err
			}
		}
		_, applied, err := tree.Check(files, layers, tree.Options{Exact: stack.Exact})
		if applied == nil {
			return nil, err
		}
		for _, layer := range layers {
			stack.Layers = append(stack.Layers, layer.Name)
		}
		stack.Patches, stack.Files, stack.Conflicts = applied.Patches, applied.Files, append([]diff.Failure{}, applied.Conflicts...)
		result.Stacks = append(result.Stacks, stack)
		for _, failure := range applied.Conflicts {
			if !slices.Contains(conflicts, failure) {
				conflicts = append(conflicts, failure)
			}
		}
	}
	if result.OK = len(conflicts) == 0; !result.OK {
		return result, &tree.ConflictError{Failures: conflicts}
	}
	return result, nil
}

// Clashes lists the files that the project patches and that its source, if it is
// a checked-out fork such as Brave, changes too.
func (p *Project) Clashes() ([]source.Clash, error) {
	clashes := []source.Clash{}
	fork, isFork := p.source.(source.Fork)
	if !isFork {
		return clashes, nil
	}
	own, err := p.ownLayer()
	if err != nil {
		return nil, err
	}
	paths, err := own.Files()
	return append(clashes, fork.Clashes(paths)...), err
}

// ReadPristine returns those of the named files that the pinned source has,
// unpatched. It downloads an archive if need be, and does not unpack it.
func (p *Project) ReadPristine(ctx context.Context, paths []string, log io.Writer) (map[string]*diff.Blob, error) {
	snapshot, err := p.source.Pristine(ctx, log)
	if err != nil {
		return nil, host.ExplainFull(err)
	}
	fmt.Fprintf(log, "reading %d files of Chromium %s\n", len(paths), p.Pin.Version)
	return source.ReadBlobs(ctx, snapshot, paths)
}
