package build

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"pagelength/tools/base/stored"
	"pagelength/tools/project"
	"pagelength/tools/project/profile"
)

// finished is a file that exists while the profile's targets are all built.
type finished struct {
	Version   int               `json:"version"`
	Toolchain map[string]string `json:"toolchain"`
	// Recipe is a digest of all in the project that the browser was built from.
	Recipe string `json:"recipe,omitempty"`
}

func finishedPath(out string) string { return filepath.Join(out, "crpatch-finished.json") }

// FinishedAt returns when a run last found the browser in the build folder out
// up to date, or the zero time if it is not finished.
func FinishedAt(out string) time.Time { return modified(finishedPath(out)) }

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

// recipe returns a digest of the pin, the patches and the GN arguments.
func recipe(p *project.Project, chosen *profile.Profile, layers project.Layers) (string, error) {
	steps, err := json.Marshal(p.Settings.Steps)
	if err != nil {
		return "", err
	}
	parts := []any{p.Pin.Version, chosen.Args, p.Settings.GNArgs, string(steps)}
	// The name of a step's layer is a digest of its lists.
	for _, layer := range layers.Steps {
		parts = append(parts, layer.Name)
	}
	for _, layer := range layers.All() {
		for _, entry := range layer.Series.Entries {
			parts = append(parts, digest(string(entry.Data)))
		}
	}
	return digest(parts...), nil
}

// finish records that the browser is up to date.
func (b *builder) finish(ctx context.Context) error {
	state := finished{Version: 1, Toolchain: b.result.Toolchain, Recipe: b.recipe}
	if err := stored.Write(finishedPath(b.result.Out), state); err != nil {
		return err
	}
	return b.result.setBrowser(ctx, b.project, b.profile)
}

func (r *Result) setBrowser(ctx context.Context, p *project.Project, chosen *profile.Profile) (err error) {
	r.Browser = p.Browser(chosen)
	r.Launcher, err = r.Runnable(ctx, r.Browser)
	return err
}

// Finished describes the profile's build if its last run ended in a browser, and
// else returns an [*UnfinishedError]. It is an error too if the project has
// changed since: an old browser would pass for a patched one. It builds nothing.
func Finished(p *project.Project, profileName string) (*Result, error) {
	ctx := context.Background()
	chosen, err := profile.Load(p.Dir, profileName)
	if err != nil {
		return nil, err
	}
	if err := p.CheckOwner(); err != nil {
		return nil, err
	}
	r := &Result{Profile: chosen.Name, Out: p.Out(chosen.Name), Targets: chosen.Targets}
	var state finished
	data, err := os.ReadFile(finishedPath(r.Out))
	if err != nil || json.Unmarshal(data, &state) != nil {
		return nil, &UnfinishedError{chosen.Name}
	}
	r.CPU, r.Toolchain, r.Root = loadCPU(r.Out), state.Toolchain, RootOf(p)
	if err := r.setBrowser(ctx, p, chosen); err != nil {
		return nil, err
	}
	if modified(r.Browser).IsZero() {
		return nil, &UnfinishedError{chosen.Name}
	}
	layers, err := p.LayersFor(ctx, chosen.Name, io.Discard)
	if err != nil {
		return nil, err
	}
	now, err := recipe(p, chosen, layers)
	if err != nil {
		return nil, err
	}
	if now != state.Recipe {
		return nil, fmt.Errorf("the patches or GN arguments have changed since the browser was built; "+
			"run 'crpatch build --profile %s' or 'mage build' first", chosen.Name)
	}
	return r, nil
}
