package batch

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

const attemptsPath = "batch/attempts.jsonl"

// attempt is one run of the compiler by a runner.
type attempt struct {
	Batch   string  `json:"batch"`
	Files   int     `json:"files"`
	Useful  bool    `json:"useful"`
	Seconds float64 `json:"cpu_seconds"`
}

func record(a attempt) error {
	line, err := json.Marshal(a)
	if err != nil {
		return err
	}
	return appendTo(attemptsPath, append(line, '\n'))
}

// Waste returns how many runs of the compiler in the build folder out made no
// object, and their CPU time. A build that starts with the lessons skips these.
func Waste(out string) (runs int, seconds float64, err error) {
	data, err := os.ReadFile(filepath.Join(out, attemptsPath))
	if errors.Is(err, fs.ErrNotExist) {
		return 0, 0, nil
	}
	for line := range bytes.Lines(data) {
		// A full disk can cut a line short.
		if a := (attempt{}); json.Unmarshal(line, &a) == nil && !a.Useful {
			runs, seconds = runs+1, seconds+a.Seconds
		}
	}
	return runs, seconds, err
}
