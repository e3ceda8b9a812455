package project

// Offload is the "offload" object of crpatch.json. The zero value builds on
// this machine alone.
type Offload struct {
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
