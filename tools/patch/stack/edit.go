package stack

import (
	"slices"

	"pagelength/tools/patch/diff"
)

// New adds an empty patch after another, or at the end, puts it in focus and
// tracks the files. The name may be empty if the message has a subject.
func (s *Stack) New(name, after string, m diff.Message, files []string) (*Result, error) {
	result, at := newResult(), len(s.own.Entries)
	if after != "" {
		i, err := s.own.Find(after)
		if err != nil {
			return nil, err
		}
		at = i + 1
	}
	if err := result.wrote(s.applyAll()); err != nil {
		return nil, err
	}
	if err := s.trackUnedited(files, result); err != nil {
		return nil, err
	}
	first := ""
	if len(files) > 0 {
		first = files[0]
	}
	e, err := s.own.Insert(at, name, m, first)
	if err != nil {
		return nil, err
	}
	if err := s.own.Save(); err != nil {
		return nil, err
	}
	result.Patch, result.Changed = e.Name, []string{e.Name}
	if err := result.wrote(s.applyAll()); err != nil {
		return nil, err
	}
	return result, s.tree.SetFocus(e.Name)
}

// Edit puts a patch in focus, unless name is empty, and tracks the files.
//
// With pop, it also takes the later patches off, and of this patch applies
// only the hunks that fit. Refresh puts the rest back on.
func (s *Stack) Edit(name string, files []string, pop bool) (*Result, error) {
	result := newResult()
	var err error
	if name == "" {
		result.Patch = s.tree.Focus().Patch
		if err := result.wrote(s.sync()); err != nil {
			return nil, err
		}
		return result, s.trackUnedited(files, result)
	}
	i, err := s.own.Find(name)
	if err != nil {
		return nil, err
	}
	if result.Patch = s.own.Entries[i].Name; pop {
		run, failed, popErr := s.applyThrough(i)
		result.Failed, err = append(result.Failed, failed...), result.wrote(run, popErr)
		for _, f := range failed {
			if !slices.Contains(files, f.Path) {
				files = append(files, f.Path)
			}
		}
	} else {
		err = result.wrote(s.applyAll())
	}
	if err != nil {
		return nil, err
	}
	if err := s.tree.SetFocus(result.Patch); err != nil {
		return nil, err
	}
	return result, s.trackUnedited(files, result)
}
