package rebase

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"

	"pagelength/tools/base/journal"
	"pagelength/tools/base/safefile"
	"pagelength/tools/project"
	"pagelength/tools/project/check"
	"pagelength/tools/project/rebase/report"
)

// UpdateResult is what an update did.
type UpdateResult struct {
	From string `json:"from"`
	To   string `json:"to"`
	// Tag is the release that it goes to, for a project that builds on a fork such as Brave.
	Tag string `json:"tag,omitempty"`
	// Updated is set if the series and the pin have moved.
	Updated bool           `json:"updated"`
	Rebase  *report.Report `json:"rebase,omitempty"`
	Check   *check.Result  `json:"check,omitempty"`
	Next    string         `json:"next"`
}

// Update moves a project to a version, by default the newest that its source has, and checks the
// result. If a rebase has stopped there, it goes on with that one. With conflicts, in the rebase or
// in the check, it returns the result as well as the error.
func Update(ctx context.Context, p *project.Project, version, platform string, opts Options) (*UpdateResult, error) {
	log := cmp.Or(opts.Log, io.Discard)
	result := &UpdateResult{From: p.Pin.Version, To: p.Pin.Version}
	version, err := updateTarget(ctx, p, version, platform, opts.DryRun, log)
	if err != nil {
		return nil, err
	}
	mark, err := uncheckedMark(p)
	if err != nil {
		return nil, err
	}
	if version == p.Pin.Version || version == p.Tag() {
		if safefile.Exists(mark) && !opts.DryRun {
			if err := result.check(ctx, p, mark, log); err != nil {
				return result, err
			}
		}
		result.Next = fmt.Sprintf("The pin is at %s already. Nothing was changed.", version)
		return result, nil
	}
	if !opts.DryRun {
		if err := safefile.Write(mark, nil); err != nil {
			return nil, err
		}
	}
	target := &pinned{old: p, version: version, log: log}
	result.Rebase, err = target.run(ctx, opts)
	if result.Rebase == nil {
		return nil, err
	}
	result.To, result.Tag = target.new.Pin.Version, target.new.Tag()
	if result.Next = result.Rebase.Next; err != nil || opts.DryRun {
		return result, err
	}
	result.Updated = true
	if err := result.check(ctx, target.new, mark, log); err != nil {
		return result, err
	}
	result.Next = fmt.Sprintf("The pin is now %s, and the series applies there. %s\n"+
		"Then run 'crpatch compile' and 'crpatch test', and commit.", result.To, toReview(result.Rebase))
	return result, nil
}

// uncheckedMark returns an empty file that exists from an update's start until its check has passed.
// Without it, a rerun would find the pin current, and succeed where the check failed or was killed.
func uncheckedMark(p *project.Project) (string, error) {
	key, err := journal.FolderKey(p.Dir)
	return filepath.Join(p.Work, "unchecked", key), err
}

// check runs the update's check, and removes the mark if that passes.
func (u *UpdateResult) check(ctx context.Context, p *project.Project, mark string, log io.Writer) (err error) {
	if u.Check, err = check.Run(ctx, p, check.Options{}, log); err != nil {
		u.Next = fmt.Sprintf("The pin is now %s, but the check failed. Mend that and run 'crpatch update' again, "+
			"or take the update back with 'crpatch undo'.", u.To)
		return err
	}
	return safefile.Remove(mark)
}

// updateTarget returns the version, or the fork's tag, to go to.
func updateTarget(
	ctx context.Context, p *project.Project, version, platform string, dryRun bool, log io.Writer,
) (string, error) {
	if version != "" {
		return version, nil
	}
	pr, err := newSession(p.Dir, nil).load()
	if err != nil {
		return "", err
	}
	if pr.stopped && !dryRun {
		next, err := destination(p, pr)
		if err != nil {
			return "", err
		}
		fmt.Fprintf(log, "Going on with the rebase to %s\n", next.Pin.Version)
		return cmp.Or(next.Tag(), next.Pin.Version), nil
	}
	newest, err := p.Newest(ctx, platform, log)
	return cmp.Or(newest.Tag, newest.Chromium), err
}

// toReview says how much of a finished rebase a person should read.
func toReview(r *report.Report) string {
	count := len(r.Skipped)
	for _, p := range r.Patches {
		needsLook := p.Status == report.Resolved || p.Status == report.Absorbed
		for _, f := range p.Files {
			needsLook = needsLook || len(f.Warnings) > 0
		}
		if needsLook {
			count++
		}
	}
	switch count {
	case 0:
		return "No patch needs a review."
	case 1:
		return "Review the 1 patch that the report names."
	}
	return fmt.Sprintf("Review the %d patches that the report names.", count)
}

// Text writes the result for a terminal.
func (u *UpdateResult) Text(w io.Writer) {
	if u.Rebase != nil {
		_ = u.Rebase.Text(w)
	}
	if u.Check != nil {
		u.Check.Summarize(w)
	}
	if u.Rebase == nil || u.Updated {
		fmt.Fprintln(w, u.Next)
	}
}
