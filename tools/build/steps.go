package build

import (
	"strconv"
	"strings"
)

// The phases of [CPU] that compile C++.
const (
	PhaseBatches = "c++ in batches"
	PhaseAlone   = "c++ alone"
	PhaseHeaders = "c++ headers"
)

// kind is what a step counts as: in which phase, and for how much of the
// progress bar. A weight is a typical step's CPU seconds.
type kind struct {
	phase  string
	weight float64
}

// kindOf goes by the first word of the step's description.
func kindOf(description string) kind {
	tool, rest, _ := strings.Cut(description, " ")
	switch tool, _, _ = strings.Cut(tool, "("); tool {
	case "BATCH":
		count, _, _ := strings.Cut(rest, " ")
		files, _ := strconv.Atoi(count)
		return kind{PhaseBatches, 2 + 0.45*float64(files)}
	case "HEADER":
		return kind{PhaseHeaders, 30}
	case "CXX":
		return kind{PhaseAlone, 12}
	case "CC", "ASM":
		return kind{"c and assembly", 0.3}
	case "RUST":
		return kind{"rust", 1}
	case "LINK", "SOLINK", "SOLINK_MODULE":
		return kind{"link", 5}
	case "AR":
		return kind{"link", 0.01}
	case "ACTION":
		return kind{"code generation", 0.8}
	}
	return kind{"code generation", 0.01}
}
