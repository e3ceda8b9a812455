// Package offload takes a build past one machine, on engines that exist: a
// compiler cache, a pool of workers, or a Remote Execution API back end. It turns
// a few settings into GN arguments, an environment and a job count.
package offload

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

// Variable holds [Settings] as JSON, and replaces the project's. Workers and
// stores often belong to a machine and not to a fork.
const Variable = "CRPATCH_OFFLOAD"

// Settings is the "offload" object of crpatch.json. The zero value builds on
// this machine alone.
type Settings struct {
	// Cache is ccache or sccache.
	Cache string `json:"cache,omitempty"`
	// Store is the folder or URL through which machines share the cache.
	Store string `json:"store,omitempty"`
	// Pool is distcc or icecc. With Workers it defaults to distcc.
	Pool string `json:"pool,omitempty"`
	// Workers are distcc's, each as HOST[:PORT][/SLOTS].
	Workers []string `json:"workers,omitempty"`
	// Jobs is how many steps may run elsewhere at once. It defaults to the
	// workers' slots.
	Jobs   int     `json:"jobs,omitempty"`
	Remote *Remote `json:"remote,omitempty"`
}

// Remote is a Remote Execution API back end, which Siso drives.
type Remote struct {
	// Address is HOST:PORT.
	Address  string `json:"address"`
	Instance string `json:"instance,omitempty"`
	// Insecure turns off TLS and credentials.
	Insecure         bool   `json:"insecure,omitempty"`
	CredentialHelper string `json:"credential_helper,omitempty"`
	// CacheOnly compiles here, and reads and writes the back end's cache.
	CacheOnly bool `json:"cache_only,omitempty"`
	// Platform holds the properties that select the back end's workers.
	Platform map[string]string `json:"platform,omitempty"`
}

// orEnvironment returns the settings in [Variable] if it is set, and else s.
func (s Settings) orEnvironment() (Settings, error) {
	// An editor's byte order mark comes along with $(cat FILE).
	text := strings.TrimSpace(strings.TrimPrefix(os.Getenv(Variable), "\ufeff"))
	if text == "" {
		return s, nil
	}
	s = Settings{}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&s)
	if _, end := decoder.Token(); err == nil && end != io.EOF {
		err = errors.New("text follows the closing brace")
	}
	if err != nil {
		return s, fmt.Errorf(`%s: %w; it must hold one JSON object, as in {"cache": "ccache"}`, Variable, err)
	}
	return s, nil
}

// normal returns s with its defaults, or an error if its parts do not go together.
func (s Settings) normal() (Settings, error) {
	s.Cache, s.Pool = strings.ToLower(strings.TrimSpace(s.Cache)), strings.ToLower(strings.TrimSpace(s.Pool))
	if s.Store = strings.TrimSpace(s.Store); s.Pool == "" && len(s.Workers) > 0 {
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
		problem = `"jobs" counts steps that run elsewhere, so it needs "pool" or "remote"; for this machine's, use --jobs`
	default:
		return s, nil
	}
	return s, errors.New(problem)
}
