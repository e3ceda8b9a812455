package offload

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"net/url"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/Masterminds/semver/v3"

	"pagelength/tools/project"
)

// cacheSize holds a few builds. The engines' defaults of 5 and 10 GB do not hold one.
const cacheSize = "40G"

func (p *Plan) addCache(ctx context.Context, s project.Offload, b Build) error {
	store, err := parseStore(s.Store, b.Project)
	switch {
	case err != nil:
		return err
	case s.Cache == ccache:
		return p.addCcache(store, s.Pool, b)
	case s.Cache == sccache:
		return p.addSccache(ctx, store, b)
	}
	return nil
}

// parseStore returns a folder as a file URL, and no store as an empty one.
func parseStore(store, projectDir string) (*url.URL, error) {
	if store == "" {
		return &url.URL{}, nil
	}
	if !strings.Contains(store, "://") {
		if store = strings.TrimPrefix(store, "file:"); strings.HasPrefix(store, "~") {
			return nil, errors.New(`"store" starts with ~, which only a shell expands; write the folder in full`)
		} else if !filepath.IsAbs(store) {
			store = filepath.Join(projectDir, store)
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
	if version := b.Toolchain.Versions["clang"]; version != "" {
		// By default ccache knows a compiler by its time, which differs between work folders.
		p.prefer("CCACHE_COMPILERCHECK", "string:"+version)
	}
	// A miss then costs no extra run of the preprocessor.
	p.prefer("CCACHE_DEPEND", "1")
	// ccache distrusts a file from the last second, and a batch's unit always is one.
	p.prefer("CCACHE_SLOPPINESS", "include_file_mtime,include_file_ctime")
	return nil
}

func (p *Plan) addSccache(ctx context.Context, store *url.URL, b Build) error {
	if err := checkSccacheHas(ctx, store.Scheme, b); err != nil {
		return err
	}
	prefix := strings.Trim(store.Path, "/")
	switch store.Scheme {
	case "":
		p.prefer("SCCACHE_DIR", filepath.Join(b.Work, sccache))
	case "file":
		p.set("SCCACHE_DIR", filepath.FromSlash(store.Path))
	case "http", "https":
		p.set("SCCACHE_WEBDAV_ENDPOINT", store.String())
	case "redis", "rediss":
		if err := p.addSccacheRedis(ctx, store, b); err != nil {
			return err
		}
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
	// sccache's server outlives a build, and keeps the store and the root that it started with.
	// So each pair of those gets a port of its own, below the ports that the system hands out.
	server := crc32.ChecksumIEEE(fmt.Appendln(nil, store, b.Work, b.Toolchain.Root.Dir))
	p.prefer("SCCACHE_SERVER_PORT", strconv.Itoa(20000+int(server%10000)))
	return nil
}

// sccacheFeatures names what sccache must be built with for each kind of store.
var sccacheFeatures = map[string]string{
	"http": "WebDAV", "https": "WebDAV", "redis": "Redis", "rediss": "Redis", "s3": "S3", "gs": "GCS",
}

// checkSccacheHas refuses a store that the installed sccache lacks. Debian 12's has none but folders.
func checkSccacheHas(ctx context.Context, scheme string, b Build) error {
	feature := sccacheFeatures[scheme]
	if feature == "" {
		return nil
	}
	help, err := b.runner().Output(ctx, sccache, "--help")
	if err != nil || strings.Contains(strings.Join(strings.Fields(help), " "), feature+": true") {
		return err
	}
	if b.Toolchain.Root.Dir != "" {
		return fmt.Errorf("the sccache of the build's Debian root has no %s; use ccache, "+
			"or a folder as the store", feature)
	}
	return fmt.Errorf("the sccache on PATH was built without %s; install a release from its makers, "+
		"or use ccache", feature)
}

// addSccacheRedis names the store as the installed sccache wants it. Version 0.8 deprecated the one
// variable that earlier ones know, because it put the password in logs, and refuses both together.
func (p *Plan) addSccacheRedis(ctx context.Context, store *url.URL, b Build) error {
	printed, err := b.runner().Output(ctx, sccache, "--version")
	if err != nil {
		return err
	}
	version, err := semver.NewVersion(strings.TrimSpace(strings.TrimPrefix(printed, sccache)))
	if err != nil {
		return fmt.Errorf("'sccache --version' printed %q, which is no version; reinstall sccache", printed)
	}
	if version.LessThan(semver.MustParse("0.8.0")) {
		p.set("SCCACHE_REDIS", store.String())
		return nil
	}
	p.set("SCCACHE_REDIS_ENDPOINT", store.Scheme+"://"+store.Host)
	password, _ := store.User.Password()
	for _, setting := range [][2]string{
		{"SCCACHE_REDIS_USERNAME", store.User.Username()},
		{"SCCACHE_REDIS_PASSWORD", password},
		{"SCCACHE_REDIS_DB", strings.Trim(store.Path, "/")},
	} {
		if setting[1] != "" {
			p.set(setting[0], setting[1])
		}
	}
	return nil
}
