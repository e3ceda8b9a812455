package build

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"

	"pagelength/tools/base/safefile"
)

const cpuFile = "crpatch-cpu.json"

// CPU maps each phase of a build to the seconds that it has taken.
type CPU map[string]float64

type storedCPU struct {
	Version int `json:"version"`
	Seconds CPU `json:"seconds"`
}

// loadCPU starts from nothing if the file is damaged: it only holds statistics.
func loadCPU(out string) CPU {
	var stored storedCPU
	cpu := CPU{}
	if data, err := os.ReadFile(filepath.Join(out, cpuFile)); err == nil && json.Unmarshal(data, &stored) == nil {
		maps.Copy(cpu, stored.Seconds)
	}
	return cpu
}

func (c CPU) save(out string) error {
	return writeJSON(filepath.Join(out, cpuFile), storedCPU{1, c})
}

func writeJSON(path string, value any) error {
	data, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	return safefile.Write(path, append(data, '\n'))
}
