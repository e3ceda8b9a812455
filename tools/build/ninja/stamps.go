package ninja

import (
	"crypto/sha256"
	"fmt"
	"slices"
)

// stamps gives phony targets a file that has their time. When a step leaves its
// outputs as they were, Ninja 1.11 notes the time of its newest input, but takes
// a phony one for missing. The step would then run again in every later build.
type stamps struct {
	graph *Graph
	dir   string
	names map[string]string
	edges []*Edge
}

// implicitOf returns an edge's implicit inputs, with the stamps that it needs.
func (s *stamps) implicitOf(e *Edge) []string {
	inputs := slices.Clone(e.Implicit)
	if e.Rule == Phony || e.Get("restat") == "" {
		return inputs
	}
	for _, input := range slices.Concat(e.Ins, e.Implicit) {
		if from := s.graph.Producer(input); from != nil && from.Rule == Phony {
			inputs = append(inputs, s.name(input))
		}
	}
	return inputs
}

func (s *stamps) name(phony string) string {
	if s.names[phony] == "" {
		path := fmt.Sprintf("%s/stamps/%.10x", s.dir, sha256.Sum256([]byte(phony)))
		s.names[phony] = path
		s.edges = append(s.edges, &Edge{Rule: "stamp", Outs: []string{path}, Ins: []string{phony}, Vars: map[string]string{
			"command": "touch " + path, "description": "STAMP " + phony,
		}})
	}
	return s.names[phony]
}
