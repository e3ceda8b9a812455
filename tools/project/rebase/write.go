package rebase

import (
	"context"

	"pagelength/tools/base/safefile"
	"pagelength/tools/project/rebase/report"
)

// write puts the outcome on disk. For a rebase that ends, it returns the folder with the old files.
//
// The tree is laid between two commits. The first gives the session the tree's edits, so that none
// is lost if the run is killed, and only the second changes the series.
func (r *run) write(ctx context.Context, out *outcome) (copies string, err error) {
	r.local.Conflicted = out.conflicted()
	done := len(r.local.Conflicted) == 0
	if done && r.stopped {
		// Days may have passed since the start.
		if err := r.guardOldTree(ctx); err != nil {
			return "", err
		}
	}
	if !done || r.tree != nil {
		if err := r.pause(out); err != nil {
			return "", err
		}
		if err := r.lay(out, done); err != nil {
			return "", err
		}
	}
	if !done {
		for _, c := range out.open {
			c.file.MarkerFile = r.shown(c.marker())
		}
		return "", safefile.Remove(r.session.path(runningFile))
	}
	writes, dir, err := r.put(r.session, r.progress, out.layers, true)
	if err != nil {
		return "", err
	}
	out.report.Out = dir
	if err := r.memory.retain(); err != nil {
		return "", err
	}
	if len(r.setAsides) > 0 {
		// Only a file that is on disk gets a copy.
		if err := r.session.commit(nil); err != nil {
			return "", err
		}
	}
	return r.session.end(writes, true)
}

// pause stores a rebase that is not over.
func (r *run) pause(out *outcome) error {
	if err := r.putMarkers(out.open); err != nil {
		return err
	}
	writes, dir, err := r.put(r.session, r.progress, out.layers, false)
	if err != nil {
		return err
	}
	out.report.Out = dir
	if err := r.cacheInputs(); err != nil {
		return err
	}
	if err := r.session.keep(r.progress); err != nil {
		return err
	}
	return r.session.commit(writes)
}

// cacheInputs stores the files of the two versions, if this run has read any.
func (r *run) cacheInputs() error {
	if !r.fresh {
		return nil
	}
	for _, t := range r.tracks {
		data, err := t.in.encode()
		if err != nil {
			return err
		}
		r.session.put(t.cache, data)
	}
	return nil
}

// abort removes all that the rebase has written, and keeps a copy.
func (r *run) abort(ctx context.Context) (*report.Report, error) {
	if !r.stopped && !r.damaged {
		return nil, errNoRebase(r.root)
	}
	next := "The rebase is aborted, and its resolutions are forgotten. The series is as it was."
	cleared, err := r.clearTree(ctx)
	if err != nil {
		return nil, err
	}
	r.openMemory()
	if err := r.memory.retract(); err != nil {
		return nil, err
	}
	for name, written := range r.state.Written {
		if now, err := r.session.read(name); err == nil && digest(now) == written {
			r.session.remove(name)
		}
	}
	copies, err := r.session.end(nil, false)
	if err != nil {
		return nil, err
	}
	if copies != "" {
		next += "\nA copy of its files is in " + copies + "."
	}
	return note(next + cleared), nil
}
