package build

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"pagelength/tools/base/rootfs"
	"pagelength/tools/project"
	"pagelength/tools/project/profile"
)

// finished is a file that exists while the profile's targets are all built.
type finished struct {
	Version   int               `json:"version"`
	Toolchain map[string]string `json:"toolchain"`
	Root      rootfs.Root       `json:"root,omitzero"`
}

func finishedPath(out string) string { return filepath.Join(out, "crpatch-finished.json") }

// Program returns the path of the program called name in the build folder.
func (r *Result) Program(name string) string {
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	return filepath.Join(r.Out, name)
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
	r := &Result{Profile: chosen.Name, Out: p.Out(chosen.Name), Targets: chosen.Targets}
	r.Browser = r.Program(chosen.Browser)
	var state finished
	if data, err := os.ReadFile(finishedPath(r.Out)); err != nil || json.Unmarshal(data, &state) != nil || modified(r.Browser).IsZero() {
		return nil, &UnfinishedError{chosen.Name}
	}
	r.CPU, r.Toolchain, r.Root = loadCPU(r.Out), state.Toolchain, state.Root
	return r, nil
}
