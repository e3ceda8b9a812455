package diff

import "bytes"

// Carry makes in onto the edits that turned base into edited. It reports false
// if an edit overlaps a line in which onto differs from base, or if both add
// different lines at one place.
//
// Edits that merely touch are carried. That suits moving one's own edit past
// one's own patches, and is too bold for merging with a new upstream.
func Carry(base, edited, onto *Blob) (*Blob, bool) {
	switch {
	case base.Equal(onto), edited.Equal(onto):
		return edited, true
	case base.Equal(edited):
		return onto, true
	case base == nil || edited == nil || onto == nil,
		base.Mode == Symlink || edited.Mode == Symlink || onto.Mode == Symlink:
		return nil, false
	}
	from, ours, theirs := index(base.Data), index(edited.Data), index(onto.Data)
	others := diffLines(from, theirs)
	var result []byte
	done, shift := 0, 0
	for _, e := range diffLines(from, ours) {
		added := ours.slice(e.NewFrom, e.NewTo)
		for len(others) > 0 && others[0].To <= e.From && others[0].From < e.To {
			shift = others[0].NewTo - others[0].To
			others = others[1:]
		}
		if len(others) > 0 {
			switch o := others[0]; {
			case o.From == e.From && o.To == e.To && bytes.Equal(added, theirs.slice(o.NewFrom, o.NewTo)):
				continue
			case o.From < e.To, o.From == e.From && o.To == e.To:
				return nil, false
			}
		}
		result = append(result, theirs.slice(done, e.From+shift)...)
		done = e.To + shift
		if len(added) > 0 && unterminated(result) || unterminated(added) && done < theirs.len() {
			return nil, false
		}
		result = append(result, added...)
	}
	mode := onto.Mode
	if edited.Mode != base.Mode {
		mode = edited.Mode
	}
	return &Blob{append(result, theirs.slice(done, theirs.len())...), mode}, true
}
