package tree

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"time"

	"pagelength/tools/base/safefile"
)

// Two files in the state's folder mark the moment since which a change to a file
// may be the user's. They are written in place, since a rename would alter their times.
const (
	// ignoreFile hides the state from git. Files are newer than it or not by the
	// time of their last write, which a copy of the tree may keep.
	ignoreFile = ".gitignore"
	// sinceFile catches a file that came in with an old time, as by mv, cp -p or
	// tar. It goes by the time of a file's last change of any kind, which nobody
	// can set. A copy of the tree resets those times, and this file shows that.
	// It holds one of the words below.
	sinceFile = "since"
)

// What is known of the tree at that moment.
const (
	// sinceCheckout is a tree just as its source made it.
	sinceCheckout = "checkout\n"
	// sinceFirstRun is a tree that may have held edits already.
	sinceFirstRun = "first run\n"
)

// clock tells from a file's times whether it may have changed. The zero times
// stand for marks that are missing or of no use.
type clock struct {
	tree           *Tree
	start          string
	written, since time.Time
	// moved caches which folders have come into the tree since.
	moved map[string]bool
}

func (t *Tree) clock() *clock {
	c := &clock{tree: t, moved: map[string]bool{".": false}}
	mark, err := os.Lstat(t.own(ignoreFile))
	if err != nil || mark.Size() == 0 {
		return c
	}
	c.written = mark.ModTime()
	if info, err := os.Lstat(t.own(sinceFile)); err == nil {
		text, _ := os.ReadFile(t.own(sinceFile))
		c.start, mark = string(text), info
	}
	if changed, _ := changeTime(mark); changed.Equal(mark.ModTime()) {
		c.since = changed
	}
	return c
}

// vouched reports whether the tree is known to have started out with no edits.
func (c *clock) vouched() bool { return c.start == sinceCheckout }

// changed reports whether a file may have changed. Before the first run, none has.
func (c *clock) changed(name string) bool {
	if c.written.IsZero() {
		return false
	}
	info, err := os.Lstat(c.tree.path(name))
	return err != nil || c.shows(name, info)
}

// shows is changed for a file that has been looked at.
func (c *clock) shows(name string, info fs.FileInfo) bool {
	if c.written.IsZero() {
		return false
	}
	if _, suspect := slices.BinarySearch(c.tree.state.Suspects, name); suspect || !info.ModTime().Before(c.written) {
		return true
	}
	if c.since.IsZero() {
		return false
	}
	// A build links source files into out/, which changes them in no other way.
	changed, linked := changeTime(info)
	return !linked && !changed.Before(c.since) || c.movedIn(path.Dir(name))
}

// movedIn reports whether a folder came into place whole, which leaves no trace
// on its files. Its own last change is then no change to its entries.
func (c *clock) movedIn(dir string) bool {
	if moved, ok := c.moved[dir]; ok {
		return moved
	}
	moved := c.movedIn(path.Dir(dir))
	if info, err := os.Lstat(c.tree.path(dir)); err == nil && !moved {
		changed, _ := changeTime(info)
		moved = !changed.Before(c.since) && !changed.Equal(info.ModTime())
	}
	c.moved[dir] = moved
	return moved
}

// Begin marks a tree that its source has just made, so that every later change
// to it shows, even one that comes before the first patch.
func Begin(root string) error {
	return with(root, func(t *Tree) error { return t.setClock(sinceCheckout) })
}

// Retime runs a step that sets the times of the tree's files and changes none of
// them. Afterwards the same files count as changed as did before.
func Retime(root string, step func() error) error {
	if !safefile.Exists(filepath.Join(root, StateDir, ignoreFile)) {
		return step()
	}
	return with(root, func(t *Tree) error {
		// After a kill, the times that are left say nothing.
		if !t.state.Retiming {
			suspects := t.Untracked()
			if err := t.update(nil, func(s *state) { s.Suspects, s.Retiming = suspects, true }); err != nil {
				return err
			}
		}
		if err := step(); err != nil {
			return err
		}
		if err := t.setClock(cmp.Or(t.clock().start, sinceFirstRun)); err != nil {
			return err
		}
		return t.update(nil, func(s *state) { s.Retiming = false })
	})
}

// startClock sets the marks that are missing or spoilt. After a sync it sets both
// anew, unless the tree is a source's own, which no sync ever changes.
func (t *Tree) startClock(synced bool) error {
	c := t.clock()
	switch {
	case c.written.IsZero(), synced && !c.vouched():
		return t.setClock(sinceFirstRun)
	case c.since.IsZero() && hasChangeTimes:
		return t.mark(sinceFile, cmp.Or(c.start, sinceFirstRun))
	}
	return nil
}

func (t *Tree) setClock(start string) error {
	if err := t.markLater(sinceFile, start); err != nil {
		return err
	}
	return t.mark(ignoreFile, "*\n")
}

// markLater is like mark, but the file is newer than all that came before. The
// file system's clock moves in steps, so that may take a few milliseconds.
func (t *Tree) markLater(name, text string) error {
	if err := t.mark(name, text); err != nil {
		return err
	}
	first := t.markTime(name)
	for tries := 0; tries < 20 && !t.markTime(name).After(first); tries++ {
		time.Sleep(time.Millisecond)
		if err := t.rewrite(name, text); err != nil {
			return err
		}
	}
	return nil
}

// mark makes a new file in the state's folder, whose two times are the same.
func (t *Tree) mark(name, text string) error {
	if err := safefile.Remove(t.own(name)); err != nil {
		return err
	}
	return t.rewrite(name, text)
}

func (t *Tree) rewrite(name, text string) error {
	f, err := os.OpenFile(t.own(name), os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	if folder, err := os.Stat(t.own("")); err == nil {
		safefile.GiveTo(f.Name(), folder)
	}
	_, err = f.WriteString(text)
	return errors.Join(err, f.Close())
}

// markTime returns when a file in the state's folder was written, or the zero time.
func (t *Tree) markTime(name string) time.Time {
	info, err := os.Lstat(t.own(name))
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}
