package tree

import (
	"encoding/json"
	"os"

	"pagelength/tools/base/journal"
	"pagelength/tools/base/safefile"
)

const unfinishedFile = "unfinished.json"

// Unfinished is a command that changes a series and then the tree. Those are two
// folders and so two commits. If the command is killed between them, this note
// tells the next one what is left to do.
type Unfinished struct {
	Version int    `json:"version"`
	Command string `json:"command"`
	// Files identifies the files of the series that the command changes, as they are once saved.
	Files map[string]string `json:"files"`
	// Patch is the patch that the command was about, and Focus the one that it puts in focus.
	Patch string `json:"patch,omitempty"`
	Focus string `json:"focus,omitempty"`
	// Hold is set if the tree's files hold the new series already. See [Options.Hold].
	Hold bool `json:"hold,omitempty"`
	// State identifies the tree's state before the command's last step.
	State string `json:"state"`
}

// SetUnfinished leaves the note in the tree.
func (t *Tree) SetUnfinished(u Unfinished) error {
	if err := t.create(); err != nil {
		return err
	}
	if err := t.startClock(false); err != nil {
		return err
	}
	u.Version, u.State = stateVersion, idOf(t.state.encode())
	data, err := json.Marshal(u)
	if err != nil {
		return err
	}
	_, err = t.journal.Commit([]journal.Write{replacing(t.own(unfinishedFile), data)})
	return err
}

// Unfinished returns the note, if there is one that can be read, and whether the
// tree is still as it was then.
func (t *Tree) Unfinished() (u *Unfinished, untouched bool) {
	data, err := os.ReadFile(t.own(unfinishedFile))
	if err != nil || json.Unmarshal(data, &u) != nil || u == nil || u.Version != stateVersion {
		return nil, false
	}
	return u, u.State == idOf(t.state.encode())
}

// ClearUnfinished removes the note, if there is one.
func (t *Tree) ClearUnfinished() error {
	if !safefile.Exists(t.own(unfinishedFile)) {
		return nil
	}
	return safefile.Remove(t.own(unfinishedFile))
}
