package offload

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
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
	Jobs int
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

// Plan checks the settings, or those in [Variable], and that their programs are
// installed. For a remote build it also writes Siso's worker properties to the tree.
func (s Settings) Plan(b Build) (*Plan, error) {
	s, err := s.orEnvironment()
	if err != nil {
		return nil, err
	}
	p := &Plan{}
	if s, err = s.normal(); err == nil && s.Remote != nil {
		err = p.addRemote(s, b)
	} else if err == nil {
		err = p.addWrappers(s, b)
	}
	if err != nil {
		return nil, fmt.Errorf("the offload settings (docs/distributed.md): %w", err)
	}
	return p, nil
}

func (p *Plan) addWrappers(s Settings, b Build) error {
	if err := p.addPool(s, b); err != nil {
		return err
	}
	if err := p.addCache(s, b); err != nil {
		return err
	}
	wrappers := strings.Fields(s.Cache + " " + s.Pool)
	for _, program := range wrappers {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%s is not installed, or not on PATH; on Debian, run 'apt-get install %[1]s'", program)
		}
	}
	if len(wrappers) > 0 {
		// None of the four sees the module files that a compile reads.
		p.Args = append(p.Args, `cc_wrapper="`+wrappers[0]+`"`, "use_clang_modules=false")
	}
	return nil
}

// set gives a variable the value that the settings ask for.
func (p *Plan) set(name, value string) { p.Env = append(p.Env, name+"="+value) }

// prefer gives a variable our default, unless the user has set it.
func (p *Plan) prefer(name, value string) {
	if _, set := os.LookupEnv(name); !set {
		p.set(name, value)
	}
}
