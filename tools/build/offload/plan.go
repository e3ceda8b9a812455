package offload

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"

	"pagelength/tools/base/command"
	"pagelength/tools/project"
	"pagelength/tools/source"
)

const (
	ccache  = "ccache"
	sccache = "sccache"
	distcc  = "distcc"
	icecc   = "icecc"
)

// Build is what a plan must know of the build. Its paths are absolute.
type Build struct {
	// Project is the folder that a relative store starts from.
	Project string
	// Work takes the local cache.
	Work string
	Tree string
	// Jobs is how many compiles this machine can run by itself.
	Jobs      int
	Toolchain source.Toolchain
	// Args is the text of args.gn, without the plan's own arguments.
	Args string
	Log  io.Writer
}

// runner starts a program where the compiles will run.
func (b Build) runner() command.Runner {
	return command.Runner{Env: b.Toolchain.Env, Root: b.Toolchain.Root}
}

// Plan is what a build does differently. The zero value changes nothing.
type Plan struct {
	// Args holds GN arguments. They name no worker and no store, so a change of
	// those compiles nothing again.
	Args []string
	// Env is for Ninja or Siso.
	Env []string
	// Jobs is how many steps to run on top of this machine's own.
	Jobs int
	// Siso, if set, is the command to run in place of Ninja, less its targets.
	Siso []string
}

// Wrapped reports whether compiles go through a cache, a pool or a back end.
func (p *Plan) Wrapped() bool { return len(p.Args) > 0 }

// NewPlan checks a project's settings, or those in [Variable], and that their programs are
// installed. For a remote build it also writes Siso's worker properties to the tree.
func NewPlan(ctx context.Context, own project.Offload, b Build) (*Plan, error) {
	s, err := settingsFor(own)
	if err != nil {
		return nil, err
	}
	p := &Plan{}
	if err := p.add(ctx, s, b); err != nil {
		return nil, fmt.Errorf("the offload settings (docs/distributed.md): %w", err)
	}
	return p, nil
}

func (p *Plan) add(ctx context.Context, s project.Offload, b Build) error {
	s, err := normal(s)
	if err != nil {
		return err
	}
	if s.Remote != nil {
		return p.addRemote(s, b)
	}
	wrappers := strings.Fields(s.Cache + " " + s.Pool)
	if len(wrappers) == 0 {
		return nil
	}
	for _, program := range wrappers {
		// A private root has all four.
		if _, err := exec.LookPath(program); err != nil && b.Toolchain.Root.Dir == "" {
			return fmt.Errorf("%s is not installed, or not on PATH; on Debian, run 'apt-get install %[1]s'", program)
		}
	}
	// None of the four sees the module files that a compile reads.
	p.Args = []string{`cc_wrapper="` + wrappers[0] + `"`, "use_clang_modules=false"}
	if err := p.addPool(ctx, s, b); err != nil {
		return err
	}
	return p.addCache(ctx, s, b)
}

// set gives a variable the value that the settings ask for.
func (p *Plan) set(name, value string) { p.Env = append(p.Env, name+"="+value) }

// prefer gives a variable our default, unless the user has set it.
func (p *Plan) prefer(name, value string) {
	if _, set := os.LookupEnv(name); !set {
		p.set(name, value)
	}
}
