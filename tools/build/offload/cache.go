package offload

import (
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
)

// cacheSize holds a few builds. The engines' defaults of 5 and 10 GB do not hold one.
const cacheSize = "40G"

func (p *Plan) addCache(s Settings, b Build) error {
	store, err := parseStore(s.Store, b.Project)
	switch {
	case err != nil:
		return err
	case s.Cache == ccache:
		return p.addCcache(store, s.Pool, b)
	case s.Cache == sccache:
		return p.addSccache(store, b)
	}
	return nil
}

// parseStore returns a folder as a file URL, and no store as an empty one.
func parseStore(store, project string) (*url.URL, error) {
	if store == "" {
		return &url.URL{}, nil
	}
	if !strings.Contains(store, "://") {
		if store = strings.TrimPrefix(store, "file:"); strings.HasPrefix(store, "~") {
			return nil, errors.New(`"store" starts with ~, which only a shell expands; write the folder in full`)
		} else if !filepath.IsAbs(store) {
			store = filepath.Join(project, store)
		}
		return &url.URL{Scheme: "file", Path: filepath.ToSlash(store)}, nil
	}
	parsed, err := url.Parse(store)
	if err != nil {
		// The parser's message would put a password in the log.
		return nil, errors.New(`"store" is neither a folder nor a valid URL`)
	}
	return parsed, nil
}

func (p *Plan) addCcache(store *url.URL, pool string, b Build) error {
	switch store.Scheme {
	case "":
	case "file", "http", "redis":
		p.set("CCACHE_REMOTE_STORAGE", store.String())
	default:
		return fmt.Errorf("ccache has no %s store; use a folder, http:// or redis://, or use sccache", store.Scheme)
	}
	if pool != "" {
		p.set("CCACHE_PREFIX", pool)
	}
	p.prefer("CCACHE_DIR", filepath.Join(b.Work, ccache))
	p.prefer("CCACHE_MAXSIZE", cacheSize)
	// Chromium's commands are relative, and keep the build folder out of debug information.
	p.prefer("CCACHE_NOHASHDIR", "1")
	// A miss then costs no extra run of the preprocessor.
	p.prefer("CCACHE_DEPEND", "1")
	// ccache distrusts a file from the last second, and a batch's unit always is one.
	p.prefer("CCACHE_SLOPPINESS", "include_file_mtime,include_file_ctime")
	return nil
}

func (p *Plan) addSccache(store *url.URL, b Build) error {
	prefix := strings.Trim(store.Path, "/")
	switch store.Scheme {
	case "":
		p.prefer("SCCACHE_DIR", filepath.Join(b.Work, sccache))
	case "file":
		p.set("SCCACHE_DIR", filepath.FromSlash(store.Path))
	case "http", "https":
		p.set("SCCACHE_WEBDAV_ENDPOINT", store.String())
	case "redis", "rediss":
		p.set("SCCACHE_REDIS", store.String())
	case "s3":
		p.set("SCCACHE_BUCKET", store.Host)
		p.set("SCCACHE_S3_KEY_PREFIX", prefix)
	case "gs":
		p.set("SCCACHE_GCS_BUCKET", store.Host)
		p.set("SCCACHE_GCS_KEY_PREFIX", prefix)
		p.prefer("SCCACHE_GCS_RW_MODE", "READ_WRITE")
	default:
		return fmt.Errorf("sccache has no %s store; use a folder, https://, redis://, s3:// or gs://", store.Scheme)
	}
	p.prefer("SCCACHE_CACHE_SIZE", cacheSize)
	return nil
}
