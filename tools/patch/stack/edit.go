package stack

import (
	"slices"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/tree"
)

// NewOptions describe a patch to start.
type NewOptions struct {
	// Name may be empty if the message has a subject.
	Name string
	// After names the patch to follow. The default is the last.
	After   string
	Message diff.Message
	// Files are tracked, and Claim is what the user says of them.
	Files []string
	Claim tree.Claim
}

// New adds an empty patch, puts it in focus and tracks the files.
func (s *Stack) New(opts NewOptions) (*Result, error) {
	at := len(s.own.Entries)
	if opts.After != "" {
		i, err := s.own.Find(opts.After)
		if err != nil {
			return nil, err
		}
		at = i + 1
	}
	first := ""
	if len(opts.Files) > 0 {
		first = opts.Files[0]
	}
	e, err := s.own.Insert(at, opts.Name, opts.Message, first)
	if err != nil {
		return nil, err
	}
	if err := s.tree.Track(opts.Files, opts.Claim); err != nil {
		return nil, err
	}
	if err := s.checkApplies(); err != nil {
		return nil, err
	}
	result := newResult()
	result.Patch, result.Changed = e.Name, []string{e.Name}
	result.Files = append(result.Files, opts.Files...)
	s.focus = e.Name
	return result, s.commit(result)
}

// EditOptions say what the user is about to work on.
type EditOptions struct {
	// Patch is put in focus, unless it is empty.
	Patch string
	// Files are tracked, and Claim is what the user says of them.
	Files []string
	Claim tree.Claim
	// Pop takes the later patches off, and of this patch applies only the hunks
	// that fit. Refresh puts the rest back on.
	Pop bool
}

// Edit brings the tree up to date, puts a patch in focus and tracks the files.
func (s *Stack) Edit(opts EditOptions) (*Result, error) {
	result := newResult()
	result.Files = append(result.Files, opts.Files...)
	result.Patch = s.tree.Focus().Patch
	i := -1
	if opts.Patch != "" {
		var err error
		if i, err = s.own.Find(opts.Patch); err != nil {
			return nil, err
		}
		s.focus = s.own.Entries[i].Name
		result.Patch = s.focus
	}
	if err := s.tree.Track(opts.Files, opts.Claim); err != nil {
		return nil, err
	}
	switch {
	case i < 0:
		return result, result.wrote(s.sync())
	case !opts.Pop:
		return result, result.wrote(s.applyAll())
	}
	run, failed, err := s.applyThrough(i)
	if err := result.wrote(run, err); err != nil {
		return nil, err
	}
	result.Failed = append(result.Failed, failed...)
	for _, f := range failed {
		if !slices.Contains(result.Files, f.Path) {
			result.Files = append(result.Files, f.Path)
		}
	}
	return result, s.tree.Track(result.Files, tree.NoClaim)
}
