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
func kindOf(description string, optimised bool) kind {
	tool, rest, _ := strings.Cut(description, " ")
	switch tool, _, _ = strings.Cut(tool, "("); tool {
	case "BATCH":
		count, first, _ := strings.Cut(rest, " files from ")
		files, _ := strconv.Atoi(count)
		return kind{PhaseBatches, 1 + float64(files)*sourceWeight(first, optimised)}
	case "HEADER":
		return kind{PhaseHeaders, 12}
	case "CXX":
		return kind{PhaseAlone, 3}
	case "CC", "ASM":
		return kind{"c and assembly", 0.15}
	case "RUST":
		return kind{"rust", 2}
	case "LINK", "SOLINK", "SOLINK_MODULE":
		return kind{"link", 2}
	case "AR":
		return kind{"link", 0.01}
	case "ACTION":
		return kind{"code generation", 0.13}
	}
	return kind{"code generation", 0.01}
}

// sourceSeconds is what an unoptimised source costs in a batch, by the start of
// its path. The first match counts. The figures come from batch/attempts.jsonl.
var sourceSeconds = []struct {
	prefix  string
	seconds float64
}{
	{"v8/", 0.35},
	{"chrome/", 0.3},
	{"content/", 0.3},
	{"third_party/blink/", 0.19},
	{"gen/", 0.12},
	{"third_party/", 0.08},
	{"", 0.15},
}

// optimisedFactor is how much longer a batch takes with optimisation and hardening.
const optimisedFactor = 2.3

func sourceWeight(source string, optimised bool) (seconds float64) {
	for _, area := range sourceSeconds {
		if strings.HasPrefix(source, area.prefix) {
			seconds = area.seconds
			break
		}
	}
	if optimised {
		seconds *= optimisedFactor
	}
	return seconds
}

// backlog is the planned steps that have not run.
type backlog struct {
	steps  int
	weight float64
}

// finish takes a step off, and returns the weight of the steps that Ninja has left.
// After an update, most generators write what they wrote before, and Ninja drops the
// steps behind them. It does not say which, so each counts as an average one.
func (b *backlog) finish(weight float64, left int) float64 {
	b.steps, b.weight = b.steps-1, max(0, b.weight-weight)
	if left >= b.steps {
		return b.weight
	}
	return b.weight * float64(left) / float64(b.steps)
}
