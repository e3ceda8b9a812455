package tree

import (
	"io/fs"
	"maps"

	"pagelength/tools/base/safefile"
)

// preparingFile marks the start of a set-up, until one has finished.
const preparingFile = "preparing"

// Prepare runs a step that changes the tree on its source's behalf, such as one
// that puts the host's tools into it. What the step leaves is not taken for the
// user's edits. That costs a walk of the tree, so use it for steps that run once.
func Prepare(root string, step func() error) error {
	err := with(root, func(t *Tree) error {
		if safefile.Exists(t.own(preparingFile)) {
			return nil
		}
		return t.markLater(preparingFile, "\n")
	})
	if err != nil {
		return err
	}
	if err := step(); err != nil {
		return err
	}
	return with(root, (*Tree).recordPrepared)
}

func (t *Tree) recordPrepared() error {
	start, disk := t.markTime(preparingFile), t.reader()
	prepared := map[string]string{}
	t.walk(func(name string, d fs.DirEntry) {
		info, err := d.Info()
		if err != nil || latestTime(info).Before(start) || t.Tracks(name) {
			return
		}
		if d.IsDir() {
			prepared[name] = ""
		} else if f, err := disk.read(name); err == nil && f.blob != nil {
			prepared[name] = idOf(f.blob.Data)
		}
	})
	if err := t.update(nil, func(s *state) { maps.Copy(s.Prepared, prepared) }); err != nil {
		return err
	}
	return safefile.Remove(t.own(preparingFile))
}
