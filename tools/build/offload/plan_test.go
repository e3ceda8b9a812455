package offload

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pagelength/testing/sourcetest"
	"pagelength/tools/project"
)

// standIn answers the two questions that a plan asks of sccache, as versions 0.4 and 0.11 do.
const standIn = `#!/bin/sh
case $1 in
  --version) echo "sccache ${VERSION:-0.4.0-pre.6}" ;;
  --help) printf 'Enabled features:\n    S3:        true\n    Redis:     true\n    GCS:       false\n    WebDAV:    true\n' ;;
esac`

// planFor plans with stand-ins for the programs.
func planFor(t *testing.T, settings string) (*Plan, error) {
	if runtime.GOOS == "windows" {
		t.Skip("skipped: the stand-ins are not Windows programs")
	}
	bin := t.TempDir()
	for _, program := range []string{ccache, sccache, distcc, icecc} {
		if err := os.WriteFile(filepath.Join(bin, program), []byte(standIn), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", bin)
	t.Setenv(Variable, settings)
	b := Build{Project: "/fork", Work: "/cache", Tree: bin, Jobs: 2}
	b.Toolchain.Versions = map[string]string{"clang": "22.1"}
	return NewPlan(t.Context(), project.Offload{Cache: "what the variable replaces"}, b)
}

func TestPlan(t *testing.T) {
	for _, c := range []struct {
		settings string
		jobs     int
		want     []string
	}{
		{`{}`, 0, nil},
		{`{"cache": "CCache", "store": "shared"}`, 0, []string{`cc_wrapper="ccache"`, "use_clang_modules=false", "CCACHE_REMOTE_STORAGE=file:///fork/shared"}},
		{`{"workers": ["a/8", "b:4000", "me@c/2"]}`, 14, []string{`cc_wrapper="distcc"`, "clang_use_chrome_plugins=false"}},
		{`{"cache": "ccache", "pool": "icecc", "jobs": 40}`, 40, []string{`cc_wrapper="ccache"`, "CCACHE_PREFIX=icecc", "CCACHE_COMPILERCHECK=string:22.1"}},
		{`{"cache": "sccache", "store": "redis://:pw@cache.test:6380/2"}`, 0, []string{"SCCACHE_REDIS=redis://:pw@cache.test:6380/2"}},
		{`{"cache": "sccache", "store": "s3://builds/fork/"}`, 0, []string{"SCCACHE_BUCKET=builds", "SCCACHE_S3_KEY_PREFIX=fork"}},
		{"\ufeff{\"cache\": \"sccache\",\r\n\"store\": \"https://cache.test/x\"}\r\n", 0, []string{"SCCACHE_WEBDAV_ENDPOINT=https://cache.test/x"}},
	} {
		p, err := planFor(t, c.settings)
		if err != nil {
			t.Fatalf("%s: %v", c.settings, err)
		}
		got := slices.Concat(p.Args, p.Env)
		if p.Jobs != c.jobs || c.want == nil && got != nil || slices.ContainsFunc(c.want, func(w string) bool { return !slices.Contains(got, w) }) {
			t.Errorf("%s: got %d jobs and %q, want %d and %q", c.settings, p.Jobs, got, c.jobs, c.want)
		}
	}
}

func TestTheUsersVariablesOutrankDefaults(t *testing.T) {
	t.Setenv("CCACHE_DIR", "/mine")
	p, err := planFor(t, `{"cache": "ccache"}`)
	if err != nil || strings.Contains(strings.Join(p.Env, " "), "CCACHE_DIR") {
		t.Errorf("got %v, %v", p, err)
	}
}

func TestBadSettings(t *testing.T) {
	for settings, want := range map[string]string{
		`ccache`:                                 "one JSON object",
		`{"cache": "ccache"} {}`:                 "text follows",
		`{"cash": "ccache"}`:                     `no setting is named "cash"`,
		`{"cache": "cache"}`:                     "write ccache or sccache",
		`{"pool": "goma"}`:                       "write distcc or icecc",
		`{"store": "/x"}`:                        "needs a cache",
		`{"pool": "distcc"}`:                     `needs "workers"`,
		`{"pool": "icecc"}`:                      `needs "jobs"`,
		`{"jobs": 8}`:                            "use --jobs",
		`{"workers": ["a b"]}`:                   "is not a worker",
		`{"workers": ["a/0"]}`:                   "is not a worker",
		`{"workers": ["--flag"]}`:                "is not a worker",
		`{"cache": "ccache", "store": "~/x"}`:    "in full",
		`{"cache": "ccache", "store": "s3://b"}`: "use sccache",
		`{"cache": "ccache", "store": "http://u:secret@h:x"}`: "valid URL",
		`{"cache": "sccache", "workers": ["a"]}`:              "use ccache",
		`{"cache": "ccache", "remote": {"address": "h:1"}}`:   "GN refuses",
		`{"cache": "sccache", "store": "gs://b"}`:             "built without GCS",
		`{"remote": {"address": "grpc://h:1"}}`:               "no scheme",
		`{"remote": {"address": "h:1"}}`:                      "Chromium's own clang",
	} {
		if _, err := planFor(t, settings); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v, want %q", settings, err, want)
		}
	}
}

func TestMissingProgram(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	t.Setenv(Variable, "")
	if _, err := NewPlan(t.Context(), project.Offload{Cache: ccache}, Build{}); err == nil || !strings.Contains(err.Error(), "apt-get install ccache") {
		t.Errorf("got %v", err)
	}
}

func TestAnotherBackendFileStays(t *testing.T) {
	root := sourcetest.Files{backendFile: "mine"}.Write(t, t.TempDir())
	sourcetest.Must(t, writeBackend(root, nil))
	sourcetest.Fails(t, writeBackend(root, map[string]string{"Pool": "x"}), "not crpatch's to replace")
	sourcetest.Holds(t, filepath.Join(root, backendFile), "mine")
}

// Chromium's configure_siso.py, read at 156, copies google.star there in every sync.
func TestTheHooksBackendFileIsReplaced(t *testing.T) {
	root := sourcetest.Files{backendFile: "Google's", filepath.Dir(backendFile) + "/google.star": "Google's"}.Write(t, t.TempDir())
	err := writeBackend(root, map[string]string{"Pool": "x"})
	if text, _ := os.ReadFile(filepath.Join(root, backendFile)); err != nil || !strings.Contains(string(text), `{"Pool":"x"}`) {
		t.Errorf("got %v and %q", err, text)
	}
}

func TestANewSccacheGetsItsRedisInParts(t *testing.T) {
	t.Setenv("VERSION", "0.8.0")
	p, err := planFor(t, `{"cache": "sccache", "store": "redis://me:pw@cache.test:6380/2"}`)
	const want = "SCCACHE_REDIS_ENDPOINT=redis://cache.test:6380 SCCACHE_REDIS_USERNAME=me SCCACHE_REDIS_PASSWORD=pw SCCACHE_REDIS_DB=2 "
	if err != nil || !strings.HasPrefix(strings.Join(p.Env, " "), want) {
		t.Errorf("got %v, %v", p, err)
	}
}

func TestAPoolRefusesCompilesThatReadFurtherFiles(t *testing.T) {
	for args, want := range map[string]string{
		"is_debug = true":                                             "",
		"is_official_build = true":                                    "add is_cfi=false and chrome_pgo_phase=0 to",
		"chrome_pgo_phase=0\nis_official_build = true":                "add is_cfi=false to",
		"is_official_build=true\nis_cfi=true\nis_cfi = false # later": "add chrome_pgo_phase=0 to",
		"is_official_build=true\nis_cfi=false\nchrome_pgo_phase=0":    "",
	} {
		err := checkPortable(args)
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", args, err, want)
		}
	}
}
