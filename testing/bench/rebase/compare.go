package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project/rebase"
	"pagelength/tools/project/rebase/report"
)

// A set is a series, with the files that it touches at the old version.
type set struct {
	dir, from, to string
	series        *series.Series
	base, patched map[string]*diff.Blob
}

func readFiles(root string, s *series.Series) (map[string]*diff.Blob, error) {
	names, err := tree.Touched(tree.Layer{Series: s})
	files := map[string]*diff.Blob{}
	for _, name := range names {
		if data, err := os.ReadFile(filepath.Join(root, name)); err == nil {
			files[name] = &diff.Blob{Data: data, Mode: diff.Regular}
		}
	}
	return files, err
}

func loadSet(dir, from, to string) (s *set, err error) {
	s = &set{dir: dir, from: from, to: to}
	if s.series, err = series.Load(dir); err != nil {
		return nil, err
	}
	if s.base, err = readFiles(from, s.series); err != nil {
		return nil, err
	}
	s.patched, _, err = tree.Check(s.base, []tree.Layer{{Series: s.series}}, tree.Options{SkipMissing: true})
	return s, err
}

// An outcome counts files. One that vanished is a conflict for git; for us it is
// one unless we follow it and merge it there.
type outcome struct {
	patches, files, git, vanished, ours int
	// proposed counts our conflicted files in which every conflict has a proposal.
	proposed int
	// findings counts the failed checks in what merged, and stopped those that made a conflict.
	findings, stopped int
	// Of the files that git merges cleanly: how many get its bytes, and which do not.
	same      int
	different []string
	gitCost   cost
}

func (o *outcome) add(other outcome) {
	o.patches, o.files, o.same = o.patches+other.patches, o.files+other.files, o.same+other.same
	o.git, o.vanished, o.ours = o.git+other.git, o.vanished+other.vanished, o.ours+other.ours
	o.proposed, o.findings, o.stopped = o.proposed+other.proposed, o.findings+other.findings, o.stopped+other.stopped
	o.different = append(o.different, other.different...)
}

func (o outcome) String() string {
	fewer := 100 - 100*float64(o.ours)/float64(max(o.git, 1))
	return fmt.Sprintf("%d\t%d\t%d\t%d\t%d\t%.0f%%\t%d\t%d\t%d\t%d of %d\t", o.patches, o.files, o.git, o.vanished,
		o.ours, fewer, o.proposed, o.findings, o.stopped, o.same, o.same+len(o.different))
}

// tally counts what a report says, and returns the files in conflict.
func (o *outcome) tally(result *report.Report) map[string]bool {
	conflicted, unproposed := map[string]bool{}, map[string]bool{}
	for _, p := range result.Patches {
		for _, f := range p.Files {
			for _, c := range f.Conflicts {
				conflicted[f.Path] = true
				if c.Proposal == nil && len(c.BlockedBy) == 0 {
					unproposed[f.Path] = true
				}
				if c.Check != "" {
					o.stopped++
				}
			}
		}
	}
	o.ours, o.proposed, o.findings = len(conflicted), len(conflicted)-len(unproposed), len(result.Findings)
	return conflicted
}

// compare gives git each file's whole change as one merge, which spares it the
// conflicts between patches. Our bytes are those that the written series makes.
func (s *set) compare(scratch string) (outcome, error) {
	result, ours, err := s.rebase(scratch)
	if err != nil {
		return outcome{}, err
	}
	o := outcome{patches: len(s.series.Entries), files: len(s.base)}
	conflicted := o.tally(result)
	edited := filepath.Join(scratch, "ours")
	for name := range s.base {
		upstream := filepath.Join(s.to, name)
		if _, err := os.Stat(upstream); err != nil {
			o.git, o.vanished = o.git+1, o.vanished+1
			continue
		}
		if err := os.WriteFile(edited, s.patched[name].Bytes(), 0o666); err != nil {
			return o, err
		}
		git := exec.Command("git", "merge-file", "-p", edited, filepath.Join(s.from, name), upstream)
		start := time.Now()
		merged, err := git.Output()
		if git.ProcessState == nil || git.ProcessState.ExitCode() > 127 {
			return o, fmt.Errorf("git merge-file %s: %w", name, err)
		}
		switch o.gitCost.add(start, git.ProcessState); {
		case err != nil:
			o.git++
		case !conflicted[name] && bytes.Equal(merged, ours[name].Bytes()):
			o.same++
		default:
			o.different = append(o.different, name)
		}
	}
	return o, nil
}

// rebase returns the report, and the new version under the rebased series.
func (s *set) rebase(scratch string) (*report.Report, map[string]*diff.Blob, error) {
	out, err := os.MkdirTemp(scratch, "out")
	if err != nil {
		return nil, nil, err
	}
	trees := rebase.Trees{Patches: s.dir, From: s.from, To: s.to, Out: out}
	work := filepath.Join(scratch, "work")
	result, err := rebase.Between(context.Background(), trees, work, rebase.Options{SkipMissing: true})
	if _, stopped := errors.AsType[*rebase.ConflictError](err); err != nil && !stopped {
		return nil, nil, err
	}
	rebased, err := series.Load(out)
	if err != nil {
		return nil, nil, err
	}
	files, err := readFiles(s.to, s.series)
	if err != nil {
		return nil, nil, err
	}
	moved, err := readFiles(s.to, rebased)
	maps.Copy(files, moved)
	// The diffs in conflict fail here, as they are written unchanged.
	files, _, _ = tree.Check(files, []tree.Layer{{Series: rebased}}, tree.Options{SkipMissing: true})
	return result, files, err
}
