package metrics

import (
	"maps"
	"slices"
	"strings"

	"pagelength/tools/lab/studydb"
)

// load is one page in one pass, as every profile saw it.
type load struct {
	page string
	pass int
	// firstVisit is the index of the first of its visits in the snapshot.
	firstVisit int
	// compared says that every profile completed it.
	compared bool
	site     int32
	frames   []loadedFrame
}

type loadedFrame struct {
	profile int
	url     string
	edges   []studydb.EdgeID
}

// match returns each profile's behaviour by frame name; nil means not loaded.
// Frames of one name are joined, since nothing tells which pairs with which.
//
// A frame's name is its URL, with * for each random value. Among the URLs that
// differ in values alone, a value is random if some profile lacks it and has
// another in its place.
func (l *load) match(profiles int) map[string][]edgeSet {
	byShape := map[string][]parsedFrame{}
	for _, f := range l.frames {
		p := parseFrame(f)
		shape := p.name(func(int) bool { return true })
		byShape[shape] = append(byShape[shape], p)
	}
	matched := map[string][]edgeSet{}
	for _, frames := range byShape {
		random := randomValues(frames)
		for _, f := range frames {
			name := f.name(func(i int) bool { return random[i][f.values[i]] })
			if matched[name] == nil {
				matched[name] = make([]edgeSet, profiles)
			}
			matched[name][f.profile] = union(matched[name][f.profile], f.edges)
		}
	}
	return matched
}

// parsedFrame has a frame's URL as values, each after a text such as "&name=".
type parsedFrame struct {
	loadedFrame
	path          string
	texts, values []string
}

func parseFrame(f loadedFrame) parsedFrame {
	// Ad servers also put parameters in the path, after semicolons.
	const separators = "?&;"
	before := func(text string, from int) string {
		if i := strings.IndexAny(text[from:], separators); i >= 0 {
			return text[:from+i]
		}
		return text
	}
	p := parsedFrame{loadedFrame: f, path: before(f.url, 0)}
	for rest := f.url[len(p.path):]; rest != ""; {
		parameter := before(rest, 1)
		valueStart := max(1, strings.IndexByte(parameter, '=')+1)
		p.texts = append(p.texts, parameter[:valueStart])
		p.values = append(p.values, parameter[valueStart:])
		rest = rest[len(parameter):]
	}
	return p
}

func (p parsedFrame) name(hidden func(parameter int) bool) string {
	name := p.path
	for i, value := range p.values {
		if hidden(i) {
			value = "*"
		}
		name += p.texts[i] + value
	}
	return name
}

// randomValues returns those of each parameter of some frames of one shape.
func randomValues(frames []parsedFrame) []map[string]bool {
	profiles := map[int]bool{}
	for _, f := range frames {
		profiles[f.profile] = true
	}
	random := make([]map[string]bool, len(frames[0].values))
	for i := range random {
		holders := map[string][]int{}
		for _, f := range frames {
			if value := f.values[i]; !slices.Contains(holders[value], f.profile) {
				holders[value] = append(holders[value], f.profile)
			}
		}
		maps.DeleteFunc(holders, func(_ string, have []int) bool { return len(have) == len(profiles) })
		// If the same profiles hold all the odd values, the others just lack those frames.
		odd := slices.Collect(maps.Values(holders))
		if !slices.ContainsFunc(odd, func(have []int) bool { return !slices.Equal(have, odd[0]) }) {
			continue
		}
		random[i] = map[string]bool{}
		for value := range holders {
			random[i][value] = true
		}
	}
	return random
}
