package build

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"pagelength/tools/profile"
	"pagelength/tools/project"
)

// finished is a file that exists while the profile's targets are all built.
type finished struct {
	Version   int               `json:"version"`
	Toolchain map[string]string `json:"toolchain"`
}

func finishedPath(out string) string { return filepath.Join(out, "crpatch-finished.json") }

func programPath(out, name string) string {
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	return filepath.Join(out, name)
}

// UnfinishedError says that a profile has no finished build.
type UnfinishedError struct{ Profile string }

func (e *UnfinishedError) Error() string {
	return fmt.Sprintf("there is no finished %s build; run 'crpatch build --profile %[1]s' or 'mage build' first", e.Profile)
}

// Finished describes the profile's build if its last run ended in a browser,
// and else returns an [*UnfinishedError]. It builds nothing.
func Finished(p *project.Project, profileName string) (*Result, error) {
	chosen, err := profile.Load(p.Dir, profileName)
	if err != nil {
		return nil, err
	}
	out := p.Out(chosen.Name)
	browser := programPath(out, chosen.Browser)
	var state finished
	if data, err := os.ReadFile(finishedPath(out)); err != nil || json.Unmarshal(data, &state) != nil || modified(browser).IsZero() {
		return nil, &UnfinishedError{chosen.Name}
	}
	return &Result{Profile: chosen.Name, Out: out, Targets: chosen.Targets, Browser: browser, CPU: loadCPU(out), Toolchain: state.Toolchain}, nil
}
