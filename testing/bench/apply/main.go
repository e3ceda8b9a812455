// Command apply compares crpatch with a patch set's own tools, in bytes and in
// time, on copies of just the files that the set touches. It then checks that
// refresh, export and import change no byte of the set, and that revert
// restores the files.
//
//	go build ./tools/cmd/crpatch
//	go run ./testing/bench/apply -crpatch ./crpatch -tree chromium -patches debian/patches
//	go run ./testing/bench/apply -crpatch ./crpatch -hunks 250
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"text/tabwriter"
	"time"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

func main() {
	crpatch := flag.String("crpatch", "./crpatch", "the `program` to measure")
	root := flag.String("tree", "", "an unpatched Chromium `folder`, which is only read")
	patches := flag.String("patches", "", "the `folder` of patches")
	rounds := flag.Int("rounds", 3, "runs of each tool; the median is reported")
	hunks := flag.Int("hunks", 0, "instead, time refresh with this `many` hunks in one file, and with ten times as many")
	flag.Parse()
	if *hunks < 1 && (*root == "" || *patches == "") || *rounds < 1 {
		flag.Usage()
		os.Exit(1)
	}
	if err := run(*crpatch, *root, *patches, *hunks, *rounds); err != nil {
		fmt.Fprintln(os.Stderr, "apply:", err)
		os.Exit(1)
	}
}

// set is a copy of a patch set, with the files that it touches.
type set struct {
	*series.Series
	crpatch, work string
	pristine      map[string]*diff.Blob
	// missing holds, by patch, the files that the tree lacks.
	missing map[string][]string
}

func run(crpatch, root, patches string, hunks, rounds int) error {
	work, err := os.MkdirTemp("", "apply-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	s := &set{work: work, missing: map[string][]string{}}
	if s.crpatch, err = filepath.Abs(crpatch); err != nil {
		return err
	}
	if hunks > 0 {
		return scaling(s.crpatch, work, hunks, rounds)
	}
	if err := s.load(root, patches); err != nil {
		return err
	}
	tools := append([]tool{s.ours()}, s.peers()...)
	costs := make([][]cost, len(tools))
	for range rounds {
		// The tools take turns, so that a busy machine slows all alike.
		for i, t := range tools {
			dir := filepath.Join(work, t.folder)
			if err := lay(dir, s.pristine); err != nil {
				return err
			}
			c, err := t.run(dir)
			if err != nil {
				return fmt.Errorf("%s: %w", t.name, err)
			}
			if err := same(filepath.Join(work, tools[0].folder), dir); err != nil {
				return fmt.Errorf("%s and crpatch disagree: %w", t.name, err)
			}
			costs[i] = append(costs[i], c)
		}
	}
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "tool\twall\tCPU\twall ratio\tCPU ratio\tresult")
	ours := median(costs[0])
	for i, t := range tools {
		c := median(costs[i])
		fmt.Fprintf(w, "%s\t%.3f s\t%.3f s\t%.1f\t%.1f\tsame bytes and modes\n",
			t.name, c.wall.Seconds(), c.cpu.Seconds(),
			c.wall.Seconds()/ours.wall.Seconds(), c.cpu.Seconds()/ours.cpu.Seconds())
	}
	return errors.Join(w.Flush(), s.roundTrip(filepath.Join(work, tools[0].folder)))
}

func (s *set) load(root, patches string) error {
	original, err := series.Load(patches)
	if err != nil {
		return err
	}
	if err := laySeries(filepath.Join(s.work, "set"), original); err != nil {
		return err
	}
	if s.Series, err = series.Load(filepath.Join(s.work, "set")); err != nil {
		return err
	}
	layers := []tree.Layer{{Name: "set", Series: s.Series}}
	paths, err := tree.Touched(layers...)
	if err != nil {
		return err
	}
	t, err := tree.Open(root)
	if err != nil {
		return err
	}
	defer t.Close()
	if s.pristine, err = t.Pristine(paths); err != nil {
		return err
	}
	_, result, err := tree.Check(s.pristine, layers, tree.Options{SkipMissing: true})
	if err != nil {
		return err
	}
	for _, skip := range result.Skipped {
		s.missing[skip.Patch] = append(s.missing[skip.Patch], skip.Path)
	}
	fmt.Printf("%s layout: %d patches, %d files, %d diffs of missing files skipped\n",
		s.Layout, result.Patches, result.Files, len(result.Skipped))
	return nil
}

// roundTrip runs the verbs that must change nothing on a patched tree.
func (s *set) roundTrip(dir string) error {
	before := filepath.Join(s.work, "before")
	if err := laySeries(before, s.Series); err != nil {
		return err
	}
	repo := filepath.Join(s.work, "repo")
	verbs := [][]string{{"apply", "--skip-missing"}, {"refresh"}, {"export", repo}, {"import", repo}, {"revert"}}
	for _, verb := range verbs {
		c, err := measure(dir, s.crpatch, append(verb, "--patches", s.Dir, "--tree", dir)...)
		if err == nil {
			err = same(before, s.Dir)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", verb[0], err)
		}
		fmt.Printf("then %s: %.3f s of CPU, and no byte of the set changed\n", verb[0], c.cpu.Seconds())
	}
	if err := lay(before, s.pristine); err != nil {
		return err
	}
	return same(before, dir)
}

type cost struct{ wall, cpu time.Duration }

func median(costs []cost) cost {
	var walls, cpus []time.Duration
	for _, c := range costs {
		walls, cpus = append(walls, c.wall), append(cpus, c.cpu)
	}
	slices.Sort(walls)
	slices.Sort(cpus)
	return cost{walls[len(costs)/2], cpus[len(costs)/2]}
}
