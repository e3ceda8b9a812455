package batch

import (
	"errors"
	"slices"
)

// patience is how often one round may fail before blame gives way to halving,
// which always ends.
const patience = 4

// compileInRounds compiles the members of the lowest round together. Those to
// blame for a failure move to the next round, and the rest are tried again.
// Given the lessons of one run, the next makes exactly its successful compiles.
func (r *runner) compileInRounds(members []*member) error {
	before := map[*member]lesson{}
	for _, m := range members {
		before[m] = m.lesson
	}
	byRound := func(a, b *member) int { return a.round - b.round }
	checked := false
	for failures := 0; len(members) > 0; {
		lowest := slices.MinFunc(members, byRound).round
		now := filter(members, func(m *member) bool { return m.round == lowest })
		blamed, err := r.compile(now)
		if err == nil && blamed == nil {
			members, failures = filter(members, func(m *member) bool { return m.round != lowest }), 0
			continue
		}
		var guilty []*member
		if failures++; err == nil {
			if guilty = filter(now, func(m *member) bool { return blamed.guilty[m] }); len(guilty) == 0 {
				guilty = now
			}
			// An error that a source has by itself, as from a broken header, would
			// split the batch to the last file. Look for one when that is likely.
			if !checked && (r.rebuilding || failures == 3 || len(guilty) == len(now)) {
				checked, err = true, r.check(guilty[0])
			}
		}
		if err != nil {
			// A real error teaches nothing about batches.
			return errors.Join(err, learn(members, func(m *member) { m.lesson = before[m] }))
		}
		late := filter(guilty, func(m *member) bool { return !m.early })
		switch {
		case blamed.withHeader && (failures > patience || 2*len(guilty) > len(now)):
			// The precompiled header does not suit this unit, and a later round can go without.
			spare := slices.MaxFunc(members, byRound).round + 1
			failures, err = 0, learn(now, func(m *member) { m.round = spare })
		case failures > patience || len(guilty) == len(now):
			spare := slices.MaxFunc(members, byRound).round + 1
			err = learn(now[len(now)/2:], func(m *member) { m.round = spare })
		case blamed.inHeaders && len(late) > 0:
			err = learn(late, func(m *member) { m.early = true })
		default:
			err = learn(guilty, func(m *member) { m.round++ })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

// learn changes members' lessons, for this run and all later ones.
func learn(members []*member, change func(*member)) error {
	var text string
	for _, m := range members {
		old := m.lesson
		if change(m); m.lesson != old {
			text += m.line(treePath(m.source))
		}
	}
	return appendTo(lessonsPath, []byte(text))
}
