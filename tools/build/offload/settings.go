// Package offload takes a build past one machine, on engines that exist: a
// compiler cache, a pool of workers, or a Remote Execution API back end. It turns
// a few settings into GN arguments, an environment and a job count.
package offload

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"pagelength/tools/base/textfile"
	"pagelength/tools/project"
)

// Variable holds a [project.Offload] as JSON, and replaces the project's. Workers and
// stores often belong to a machine and not to a fork.
const Variable = "CRPATCH_OFFLOAD"

// settingsFor returns the settings in [Variable] if it is set, and else the project's.
func settingsFor(own project.Offload) (project.Offload, error) {
	// An editor's byte order mark comes along with $(cat FILE).
	text := strings.TrimSpace(textfile.Text([]byte(os.Getenv(Variable))))
	if text == "" {
		return own, nil
	}
	var s project.Offload
	if err := textfile.ParseJSON(Variable, text, "docs/distributed.md", &s); err != nil {
		return s, fmt.Errorf(`%w. It must hold one JSON object, as in {"cache": "ccache"}`, err)
	}
	return s, nil
}

// normal returns s with its defaults, or an error if its parts do not go together.
func normal(s project.Offload) (project.Offload, error) {
	s.Cache = strings.ToLower(strings.TrimSpace(s.Cache))
	s.Pool = strings.ToLower(strings.TrimSpace(s.Pool))
	s.Store = strings.TrimSpace(s.Store)
	if s.Pool == "" && len(s.Workers) > 0 {
		s.Pool = distcc
	}
	var problem string
	switch {
	case s.Cache != "" && s.Cache != ccache && s.Cache != sccache:
		problem = fmt.Sprintf(`"cache" is %q; write ccache or sccache`, s.Cache)
	case s.Pool != "" && s.Pool != distcc && s.Pool != icecc:
		problem = fmt.Sprintf(`"pool" is %q; write distcc or icecc`, s.Pool)
	case s.Jobs < 0:
		problem = `"jobs" is negative; write how many steps may run elsewhere at once`
	case s.Remote != nil && (s.Cache != "" || s.Pool != ""):
		problem = `GN refuses a compiler wrapper in a remote build; keep either "remote", or "cache" and "pool"`
	case s.Store != "" && s.Cache == "":
		problem = `"store" needs a cache; add "cache": "ccache"`
	case s.Cache == sccache && s.Pool != "":
		problem = fmt.Sprintf("sccache cannot hand a compile to %s; use ccache", s.Pool)
	case s.Pool == distcc && len(s.Workers) == 0:
		problem = `distcc needs "workers", as in ["10.0.0.2/16"]`
	case s.Pool == icecc && len(s.Workers) > 0:
		problem = `icecc's scheduler finds the workers; replace "workers" with "jobs", the sum of their cores`
	case s.Pool == icecc && s.Jobs == 0:
		problem = `icecc needs "jobs", the sum of the workers' cores`
	case s.Jobs > 0 && s.Pool == "" && s.Remote == nil:
		problem = `"jobs" counts steps that run elsewhere, so it needs "pool" or "remote"; ` +
			`for this machine's, use --jobs`
	default:
		return s, nil
	}
	return s, errors.New(problem)
}
