package metrics

import (
	"maps"
	"slices"

	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/studydb"
)

// edgeSet is sorted.
type edgeSet = []studydb.EdgeID

// instance is a frame that every profile loaded.
type instance struct {
	page, frame string
	pass        int
	site        int32
	// overlaps compares each profile with the reference.
	overlaps []overlap
}

// overlap sizes the intersection and union of two edge sets for each pair of
// node types. That is at most 66 entries, and gives the Jaccard index under any
// subset without the edges.
type overlap []overlapPart

type overlapPart struct {
	types        behaviour.Types
	both, either int32
}

// jaccard is undefined when neither side has an edge of these types.
func (o overlap) jaccard(types behaviour.Types) (score float64, defined bool) {
	var both, either int32
	for _, part := range o {
		if types.Has(part.types) {
			both, either = both+part.both, either+part.either
		}
	}
	return float64(both) / float64(either), either > 0
}

// pair turns a compared load into instances.
func (a *analysis) pair(l *load) {
	frames := l.match(len(a.profiles))
	for _, frame := range slices.Sorted(maps.Keys(frames)) {
		sets := frames[frame]
		paired := !slices.ContainsFunc(sets, func(s edgeSet) bool { return s == nil })
		a.noteChanges(l, frame, sets, paired)
		if !paired {
			a.result.Counts.Unmatched++
			continue
		}
		in := instance{page: l.page, frame: frame, pass: l.pass, site: l.site}
		for _, set := range sets {
			in.overlaps = append(in.overlaps, a.overlap(sets[a.reference()], set))
		}
		a.instances = append(a.instances, in)
	}
}

func (a *analysis) overlap(x, y edgeSet) overlap {
	var table [behaviour.NumTypes * behaviour.NumTypes]overlapPart
	walk(x, y, func(id studydb.EdgeID, inX, inY bool) {
		e := &a.snapshot.Edges[id]
		part := &table[min(e.Source.Type, e.Target.Type)*behaviour.NumTypes+max(e.Source.Type, e.Target.Type)]
		part.types = e.Types()
		part.either++
		if inX && inY {
			part.both++
		}
	})
	return slices.Clone(slices.DeleteFunc(table[:], func(p overlapPart) bool { return p.either == 0 }))
}

// walk visits each edge of either set once, in order.
func walk(x, y edgeSet, visit func(id studydb.EdgeID, inX, inY bool)) {
	for len(x) > 0 || len(y) > 0 {
		switch {
		case len(y) == 0 || len(x) > 0 && x[0] < y[0]:
			visit(x[0], true, false)
			x = x[1:]
		case len(x) == 0 || y[0] < x[0]:
			visit(y[0], false, true)
			y = y[1:]
		default:
			visit(x[0], true, true)
			x, y = x[1:], y[1:]
		}
	}
}

// combine returns a set that is never nil.
func combine(x, y edgeSet, keep func(inX, inY bool) bool) edgeSet {
	set := make(edgeSet, 0, max(len(x), len(y)))
	walk(x, y, func(id studydb.EdgeID, inX, inY bool) {
		if keep(inX, inY) {
			set = append(set, id)
		}
	})
	return set
}

func union(x, y edgeSet) edgeSet { return combine(x, y, func(_, _ bool) bool { return true }) }

func intersection(x, y edgeSet) edgeSet {
	return combine(x, y, func(inX, inY bool) bool { return inX && inY })
}

func difference(x, y edgeSet) edgeSet { return combine(x, y, func(_, inY bool) bool { return !inY }) }
