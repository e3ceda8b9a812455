package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"pagelength/tools/base/rootfs"
	"pagelength/tools/build"
	"pagelength/tools/build/batch"
	"pagelength/tools/build/ninja"
)

// scratch is an empty twin of a build folder, at the same depth in the tree and
// with the same generated sources.
type scratch struct {
	dir, out string
	targets  []string
	root     rootfs.Root
}

func newScratch(built *build.Result) (*scratch, error) {
	dir, err := os.MkdirTemp(filepath.Dir(built.Out), "sample-")
	if err != nil {
		return nil, err
	}
	s := &scratch{dir: dir, out: built.Out, root: built.Root}
	for _, label := range built.Targets {
		s.targets = append(s.targets, strings.TrimPrefix(label, "//"))
	}
	// The lessons are copied, since a batch that fails adds to them.
	lessons, err := os.ReadFile(filepath.Join(s.out, "batch/lessons.txt"))
	return s, errors.Join(err, s.link("gen"), s.link("batch/crpatch-batch"), s.link("batch/headers"),
		os.WriteFile(filepath.Join(dir, "batch/lessons.txt"), lessons, 0o644))
}

func (s *scratch) link(path string) error {
	twin := filepath.Join(s.dir, path)
	return errors.Join(os.MkdirAll(filepath.Dir(twin), 0o755), os.Symlink(filepath.Join(s.out, path), twin))
}

// edges returns the browser's steps in a manifest whose descriptions start with kind.
func (s *scratch) edges(manifest, kind string) ([]*ninja.Edge, error) {
	g, err := ninja.Load(s.out, manifest)
	if err != nil {
		return nil, err
	}
	edges, err := g.Needed(s.targets)
	edges = slices.DeleteFunc(edges, func(e *ninja.Edge) bool { return !strings.HasPrefix(e.Get("description"), kind) })
	slices.SortFunc(edges, func(a, b *ninja.Edge) int { return strings.Compare(a.Outs[0], b.Outs[0]) })
	return edges, err
}

// time runs the steps' own commands, one a core, and returns the CPU seconds of each.
func (s *scratch) time(edges []*ninja.Edge) ([]float64, error) {
	seconds := make([]float64, len(edges))
	var group errgroup.Group
	group.SetLimit(runtime.NumCPU())
	for i, e := range edges {
		group.Go(func() error {
			cmd := exec.Command("sh", "-c", e.Get("command"))
			cmd.Dir = s.dir
			s.root.Enter(cmd)
			err := os.MkdirAll(filepath.Join(s.dir, filepath.Dir(e.Outs[0])), 0o755)
			if stem, isBatch := strings.CutSuffix(e.Ins[0], ".json"); isBatch {
				cmd.Env = append(os.Environ(), batch.Environment)
				err = errors.Join(err, s.link(stem+".json"), s.link(stem+".own.json"))
			}
			if err != nil {
				return err
			}
			if output, err := cmd.CombinedOutput(); err != nil {
				return fmt.Errorf("%s: %w\n%s", e.Get("description"), err, output)
			}
			seconds[i] = (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
			fmt.Fprintf(os.Stderr, "%6.1f s  %s\n", seconds[i], e.Get("description"))
			return nil
		})
	}
	return seconds, group.Wait()
}
