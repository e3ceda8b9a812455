package tree

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"time"

	"pagelength/tools/base/journal"
	"pagelength/tools/patch/diff"
)

// commit carries out a plan as one change of the journal: the source files, the
// copies of discarded edits, the store and the state.
//
// Only the copies, the store, the state and files with edits are synced to the
// disk. The other files can be made again from those.
func (t *Tree) commit(p *plan) error {
	t.planFolders(p)
	writes, err := t.store.writes(p.objects, p.next)
	if err != nil {
		return err
	}
	encoded := p.next.encode()
	for i, name := range stateFiles {
		w := replacing(t.own(name), encoded)
		w.Derived = i > 0
		writes = append(writes, w)
	}
	changes := len(p.writes) > 0 || slices.ContainsFunc(writes, func(w journal.Write) bool {
		return w.Fill != nil || !bytes.Equal(w.Old, w.New)
	})
	if !changes && !p.restarts {
		return nil
	}
	if err := t.startClock(p.restarts); err != nil {
		return fmt.Errorf("preparing to patch %s, which is unchanged: %w", t.root, err)
	}
	// The first release wrote its state by way of these files.
	for _, name := range stateFiles {
		writes = append(writes, replacing(t.own(name+".new"), nil))
	}
	writes = append(writes, t.setAside(p)...)
	for _, w := range p.writes {
		writes = append(writes, t.sourceWrite(w))
	}
	// Windows cannot remove a pack that is open.
	t.store.close()
	if _, err := t.journal.Commit(writes); err != nil {
		return err
	}
	t.state, t.damaged, t.interrupted = p.next, false, false
	return nil
}

// replacing returns a write of one of the tree's own files, whatever it holds now.
func replacing(path string, data []byte) journal.Write {
	w := journal.Write{Path: path, New: data, Within: filepath.Dir(path)}
	if old, err := os.ReadFile(path); err == nil {
		w.Old = old
	}
	return w
}

func (t *Tree) sourceWrite(w write) journal.Write {
	out := journal.Write{Path: t.path(w.path), Old: w.old.raw, New: content(w.new), Seen: w.old.info}
	out.Derived = !w.carries
	if w.new != nil {
		out.Kind = kinds[w.new.Mode]
		return out
	}
	// After a file of upstream's, any folder goes that is left empty, as with
	// patch and git. After a new file, only those go that were made for it.
	if old := t.state.Files[w.path]; old != nil && old.Pristine.absent() {
		dir := path.Dir(w.path)
		for t.state.Folders[dir] {
			dir = path.Dir(dir)
		}
		out.Within = t.path(dir)
	}
	return out
}

var kinds = map[diff.Mode]journal.Kind{
	diff.Regular: journal.Plain, diff.Executable: journal.Executable, diff.Symlink: journal.Link,
}

// content returns a file's bytes, which are nil only if there is no file.
func content(b *diff.Blob) []byte {
	if b != nil && b.Data == nil {
		return []byte{}
	}
	return b.Bytes()
}

// planFolders notes the folders that new files need, and forgets those that no
// file needs any longer.
func (t *Tree) planFolders(p *plan) {
	seen := map[string]bool{".": true}
	for _, w := range p.writes {
		if w.new == nil || w.old.blob != nil {
			continue
		}
		for dir := path.Dir(w.path); !seen[dir]; dir = path.Dir(dir) {
			if seen[dir] = true; isFolder(t.path(dir)) {
				break
			}
			p.next.Folders[dir] = true
		}
	}
	needed := map[string]bool{}
	for name, r := range p.next.Files {
		for dir := path.Dir(name); dir != "." && !needed[dir] && !r.Applied.absent(); dir = path.Dir(dir) {
			needed[dir] = true
		}
	}
	disk := t.reader()
	for _, dir := range slices.Backward(slices.Sorted(maps.Keys(p.next.Folders))) {
		if needed[dir] {
			continue
		}
		delete(p.next.Folders, dir)
		// The user may have emptied it. If they have not, this fails as it should.
		if reached, _ := disk.reach(dir); reached {
			os.Remove(t.path(dir))
		}
	}
}

// setAside returns the writes that keep a copy of each edit that the plan discards.
func (t *Tree) setAside(p *plan) []journal.Write {
	var writes []journal.Write
	for _, w := range p.writes {
		if !w.discards || w.old.blob == nil {
			continue
		}
		if p.result.Saved == "" {
			p.result.Saved = t.own(filepath.Join("discarded", time.Now().Format("20060102-150405.000000")))
		}
		copied := filepath.Join(p.result.Saved, filepath.FromSlash(w.path))
		writes = append(writes, journal.Write{Path: copied, New: content(w.old.blob)})
	}
	return writes
}

func isFolder(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.IsDir()
}
