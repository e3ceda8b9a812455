package series

import (
	"errors"
	"slices"
	"strings"
)

// Reorder puts the given entries in this order, in the places that they hold
// between them. A patch stays in its own sub-repository's list, and the whole
// files stay first.
func (s *Series) Reorder(order []*Entry) error {
	order = slices.DeleteFunc(slices.Clone(order), (*Entry).IsSrc)
	slices.SortStableFunc(order, func(a, b *Entry) int {
		return slices.Index(s.lists, a.list) - slices.Index(s.lists, b.list)
	})
	// places maps each entry to the one that takes its place.
	places := map[*Entry]*Entry{}
	for _, e := range s.Entries {
		if slices.Contains(order, e) {
			places[e] = order[len(places)]
		}
	}
	entries := slices.Clone(s.Entries)
	for i, e := range entries {
		if places[e] != nil {
			entries[i] = places[e]
		}
	}
	// Brave's patches have a file each, so their order means nothing.
	if slices.Equal(entries, s.Entries) || s.Layout == Brave {
		return nil
	}
	if s.Layout == Folder {
		return errors.New("this folder has no list, so names give the order; rename the patches, or add a series file")
	}
	for _, l := range s.lists {
		texts := map[*Entry]string{}
		for _, it := range l.items {
			texts[it.entry] = it.text
		}
		for i, it := range l.items {
			if e := places[it.entry]; e != nil && e != it.entry {
				l.items[i], l.edited = item{s.closed(texts[e]), e}, true
			}
		}
	}
	s.Entries = entries
	return nil
}

// closed returns an entry's text in a form that another entry can follow.
func (s *Series) closed(text string) string {
	if s.Layout == CEF {
		text = withComma(text)
	}
	return strings.TrimSuffix(text, "\n") + "\n"
}
