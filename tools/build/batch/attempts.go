package batch

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
)

// AttemptsPath is the file in a build folder that lists every run of the compiler.
const AttemptsPath = "batch/attempts.jsonl"

// attempt is one run of the compiler by a runner.
type attempt struct {
	Batch       string  `json:"batch"`
	Files       int     `json:"files"`
	Useful      bool    `json:"useful"`
	Precompiled bool    `json:"precompiled,omitempty"`
	Seconds     float64 `json:"cpu_seconds"`
}

func record(a attempt) error {
	line, err := json.Marshal(a)
	if err != nil {
		return err
	}
	return appendTo(AttemptsPath, append(line, '\n'))
}

// Wasted returns the CPU seconds of the compiles in the build folder out that
// made no object. A build that starts with the lessons skips those.
func Wasted(out string) (seconds float64) {
	// These are statistics, so a missing file or a line cut short is no error.
	data, _ := os.ReadFile(filepath.Join(out, AttemptsPath))
	for line := range bytes.Lines(data) {
		if a := (attempt{}); json.Unmarshal(line, &a) == nil && !a.Useful {
			seconds += a.Seconds
		}
	}
	return seconds
}
