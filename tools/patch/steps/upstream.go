package steps

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/diff"
)

// Upstream returns what pruning and unpacking have made of a file, with nil for none. It
// reports false if they have not touched the file.
func (s *State) Upstream(name string) (blob *diff.Blob, touched bool, err error) {
	blob, err = s.folder(unpackedFolder).read(name)
	if blob != nil || err != nil {
		return blob, true, err
	}
	touched, err = s.folder(removedFolder).has(name)
	return nil, touched, err
}

// Unpacked lists the files that archives have put in the tree.
func (s *State) Unpacked() ([]string, error) { return s.folder(unpackedFolder).files(".") }

// touched lists the files that pruning and unpacking have taken out or put in.
func (s *State) touched() ([]string, error) {
	removed, err := s.folder(removedFolder).files(".")
	if err != nil {
		return nil, err
	}
	unpacked, err := s.Unpacked()
	return sortedSet(removed, unpacked), err
}

func sortedSet(lists ...[]string) []string {
	all := slices.Concat(lists...)
	slices.Sort(all)
	return slices.Compact(all)
}

// Pending is what it takes to bring a tree's pruning and unpacking in line with a plan.
type Pending struct {
	state    *State
	plan     *Plan
	upstream *Upstream
	// synced means that the files in the tree are new ones of upstream's.
	synced bool
	// changes says of each file that is to change whether an earlier step has touched it.
	changes map[string]bool

	// Edited lists the files to change in which the user, or a patch, has changed what
	// a step put there.
	Edited []string
	// Missing lists the files to prune that the tree never had.
	Missing []string
}

// Paths lists the files that are to change.
func (p *Pending) Paths() []string { return slices.Sorted(maps.Keys(p.changes)) }

// Compare works out what is pending, and writes nothing. With synced, it takes a file that
// differs from what the steps left for upstream's new one.
func (s *State) Compare(plan *Plan, synced bool) (*Pending, error) {
	p := &Pending{state: s, plan: plan, synced: synced, changes: map[string]bool{}}
	if err := s.load(); err != nil {
		return nil, err
	}
	if id := plan.upstreamID(); id != "" && id == s.record.Upstream && !synced {
		return p, nil
	}
	var err error
	if p.upstream, err = plan.Upstream(); err != nil {
		return nil, err
	}
	touched, err := s.touched()
	if err != nil {
		return nil, err
	}
	toPrune, err := p.filesToPrune()
	if err != nil {
		return nil, err
	}
	for _, name := range sortedSet(touched, toPrune, slices.Collect(maps.Keys(p.upstream.unpacked))) {
		if _, was := slices.BinarySearch(touched, name); was {
			err = p.compareTouched(name)
		} else {
			err = p.compareUntouched(name)
		}
		if err != nil {
			return nil, err
		}
	}
	return p, nil
}

// filesToPrune lists the plan's files, and those in its folders. A folder is emptied only
// once, because a build's set-up may put its tools there afterwards.
func (p *Pending) filesToPrune() ([]string, error) {
	record := p.state.record
	again := p.synced || !slices.Equal(record.Keep, p.plan.Keep)
	var names []string
	for _, entry := range p.plan.Prune {
		dir, isFolder := strings.CutSuffix(entry, "/")
		if !isFolder {
			names = append(names, entry)
			continue
		}
		if slices.Contains(record.Folders, entry) && !again {
			continue
		}
		inside, err := p.state.tree.files(dir)
		if err != nil {
			return nil, err
		}
		names = append(names, slices.DeleteFunc(inside, func(name string) bool { return !p.upstream.Prunes(name) })...)
	}
	return names, nil
}

func (p *Pending) compareUntouched(name string) error {
	info, err := p.state.tree.stat(name)
	if err != nil {
		return err
	}
	_, unpacks := p.upstream.unpacked[name]
	switch {
	case info != nil && info.IsDir() && unpacks:
		return fmt.Errorf("an archive has a file %s, where the tree has a folder; unpack it elsewhere", name)
	case info != nil && info.IsDir():
		return fmt.Errorf("%s is a folder; to prune all of it, list it as %[1]s/", name)
	case unpacks || info != nil && !p.state.host.Created(name):
		p.changes[name] = false
	default:
		p.Missing = append(p.Missing, name)
	}
	return nil
}

func (p *Pending) compareTouched(name string) error {
	has, _, err := p.state.Upstream(name)
	if err != nil {
		return err
	}
	found, err := p.state.readClean(name)
	if err != nil {
		return err
	}
	file, unpacks := p.upstream.unpacked[name]
	var want *diff.Blob
	if unpacks {
		if want, err = file.read(); err != nil {
			return err
		}
	}
	edited := found != nil && !sameContent(found, has)
	// A run that was killed may have kept its copy of a file, and not yet put it in the tree.
	cutShort := unpacks && found == nil && p.state.record.Upstream == ""
	stays := (unpacks || p.upstream.Prunes(name)) && sameContent(want, has) && !cutShort
	resynced := p.synced && edited && !p.state.host.Made(name, found.Data)
	if stays && !resynced {
		return nil
	}
	p.changes[name] = true
	if edited {
		p.Edited = append(p.Edited, name)
	}
	return nil
}

// sameContent ignores whether a file is executable, which Windows cannot store.
func sameContent(a, b *diff.Blob) bool {
	if a == nil || b == nil {
		return a == b
	}
	return (a.Mode == diff.Symlink) == (b.Mode == diff.Symlink) && string(a.Data) == string(b.Data)
}

// Read returns a file as it will be once the pending changes are made, with nil for none.
// It reports false if the file is not to change, as none is for a nil p.
func (p *Pending) Read(name string) (blob *diff.Blob, changes bool, err error) {
	if p == nil {
		return nil, false, nil
	}
	if _, changes := p.changes[name]; !changes {
		return nil, false, nil
	}
	if file, unpacks := p.upstream.unpacked[name]; unpacks {
		blob, err = file.read()
	} else if !p.upstream.Prunes(name) {
		blob, err = p.state.folder(removedFolder).read(name)
	}
	return blob, true, err
}

// Do makes the pending changes. The caller has taken the patches off those files, and has
// kept a copy of any in [Pending.Edited] that is the user's.
func (p *Pending) Do() error {
	s := p.state
	// Compare opens no plan that the tree has in full.
	if p.upstream == nil || len(p.changes) == 0 && s.record.Upstream == p.plan.upstreamID() {
		return nil
	}
	names := p.Paths()
	untouched := slices.DeleteFunc(p.Paths(), func(name string) bool { return p.changes[name] })
	if err := s.host.BeforeWriting(untouched); err != nil {
		return err
	}
	s.record.Upstream = ""
	if err := s.saveRecord(); err != nil {
		return err
	}
	// A file may give way to a folder of its name, so all undoing comes first, and in reverse.
	for _, name := range slices.Backward(names) {
		if err := p.undo(name); err != nil {
			return err
		}
	}
	for _, name := range names {
		if err := p.redo(name); err != nil {
			return err
		}
	}
	s.record.Upstream, s.record.Keep = p.plan.upstreamID(), p.plan.Keep
	s.record.Folders = slices.DeleteFunc(slices.Clone(p.plan.Prune), func(entry string) bool {
		return !strings.HasSuffix(entry, "/")
	})
	return s.saveRecord()
}

// undo leaves upstream's own file in the tree, or none if upstream has none.
func (p *Pending) undo(name string) error {
	s := p.state
	if err := s.unsubstitute(name); err != nil || !p.changes[name] {
		return err
	}
	removed, unpacked := s.folder(removedFolder), s.folder(unpackedFolder)
	has, _, err := s.Upstream(name)
	if err != nil {
		return err
	}
	found, err := s.tree.read(name)
	if err != nil {
		return err
	}
	if p.synced && found != nil && !sameContent(found, has) {
		if err := removed.remove(name); err != nil {
			return err
		}
		return unpacked.remove(name)
	}

	if found != nil {
		if err := safefile.Remove(s.tree.path(name)); err != nil {
			return err
		}
	}
	if has != nil {
		s.tree.removeEmpty(path.Dir(name))
		if err := unpacked.remove(name); err != nil {
			return err
		}
	}
	if kept, err := removed.has(name); !kept {
		return err
	}
	if err := s.putBack(removed, name); err != nil {
		return err
	}
	removed.removeEmpty(path.Dir(name))
	return nil
}

// redo prunes or unpacks one file, if the plan says so.
func (p *Pending) redo(name string) error {
	s := p.state
	file, unpacks := p.upstream.unpacked[name]
	if !unpacks && !p.upstream.Prunes(name) {
		return nil
	}
	found, err := s.tree.has(name)
	if err != nil {
		return err
	}
	if found {
		if err := s.folder(removedFolder).receive(name, s.tree.path(name)); err != nil {
			return err
		}
	}
	if !unpacks {
		return nil
	}
	blob, err := file.read()
	if err != nil {
		return err
	}
	if err := s.write(s.folder(unpackedFolder), name, blob); err != nil {
		return err
	}
	return s.write(s.tree, name, blob)
}
