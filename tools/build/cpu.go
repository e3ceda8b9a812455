package build

import (
	"maps"
	"path/filepath"

	"pagelength/tools/base/stored"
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
	var kept storedCPU
	cpu := CPU{}
	if _, err := stored.Read(filepath.Join(out, cpuFile), 1, &kept, ""); err == nil {
		maps.Copy(cpu, kept.Seconds)
	}
	return cpu
}

func (c CPU) save(out string) error {
	return stored.Write(filepath.Join(out, cpuFile), storedCPU{1, c})
}
