package offload

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"

	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project"
)

const (
	// ownClang is the only compiler that Chromium's Siso rules send to a back end.
	ownClang    = "third_party/llvm-build/Release+Asserts"
	backendFile = "build/config/siso/backend_config/backend.star"
	backendMark = "# Written by crpatch from the offload settings.\n"
)

func (p *Plan) addRemote(s project.Offload, b Build) error {
	r := s.Remote
	if host, port, err := net.SplitHostPort(r.Address); err != nil || host == "" || !isNumber(port) {
		return errors.New(`the remote "address" must be HOST:PORT, with no scheme; ` +
			`for a back end without TLS, add "insecure": true`)
	}
	if _, err := os.Stat(filepath.Join(b.Tree, ownClang, "bin")); err != nil {
		return fmt.Errorf("a remote build needs Chromium's own clang, and the tree has no %s; "+
			"set CRPATCH_SOURCE=gclient or official, or use distcc", ownClang)
	}
	siso, err := findSiso(b.Tree)
	if err != nil {
		return err
	}
	p.Args = []string{"use_remoteexec=true", "use_siso=true", "use_reclient=false"}
	p.Siso = []string{siso, "ninja", "-local_jobs=" + strconv.Itoa(b.Jobs)}
	if s.Jobs > 0 {
		p.Siso = append(p.Siso, "-remote_jobs="+strconv.Itoa(s.Jobs))
	}
	if r.Insecure {
		p.Siso = append(p.Siso, "-reapi_insecure")
	}
	if r.CacheOnly {
		p.Siso = append(p.Siso, "-re_exec_enable=false", "-re_cache_enable_write")
	}
	p.set("SISO_REAPI_ADDRESS", r.Address)
	p.set("SISO_REAPI_INSTANCE", cmp.Or(r.Instance, "default"))
	if r.CredentialHelper != "" {
		p.set("SISO_CREDENTIAL_HELPER", r.CredentialHelper)
	}
	return writeBackend(b.Tree, r.Platform)
}

func isNumber(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil
}

// findSiso looks where depot_tools does, and then on PATH.
func findSiso(root string) (string, error) {
	places := []string{filepath.Join(root, "third_party/siso/cipd/siso"), "siso"}
	if chosen := os.Getenv("SISO_PATH"); chosen != "" {
		places = []string{chosen}
	}
	for _, place := range places {
		if path, err := exec.LookPath(place); err == nil {
			return filepath.Abs(path)
		}
	}
	return "", fmt.Errorf("there is no Siso at %s; the gclient source brings one, or set SISO_PATH to yours", places[0])
}

// writeBackend gives Siso the properties of its two sizes of worker. A file that the user wrote
// stays. The copy of google.star that one of Chromium's hooks leaves in every tree does not,
// since it selects Google's own workers.
func writeBackend(root string, platform map[string]string) error {
	path := filepath.Join(root, backendFile)
	old, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	// With no google.star, no hook can have copied it.
	stock, _ := os.ReadFile(filepath.Join(filepath.Dir(path), "google.star"))
	usersOwn := len(old) > 0 && !bytes.HasPrefix(old, []byte(backendMark)) && !bytes.Equal(old, stock)
	switch {
	case usersOwn && len(platform) > 0:
		return fmt.Errorf(`%s is not crpatch's to replace; remove either that file or the remote "platform"`, path)
	case usersOwn:
		return nil
	case len(platform) == 0:
		platform = map[string]string{"OSFamily": "Linux"}
	}
	// A JSON object of strings is a Starlark dictionary too.
	properties, err := json.Marshal(platform)
	if err != nil {
		return err
	}
	text := fmt.Appendf([]byte(backendMark), `load("@builtin//struct.star", "module")

def _properties(ctx):
    return {size: %s for size in ("default", "large")}

backend = module("backend", platform_properties = _properties)
`, properties)
	if bytes.Equal(old, text) {
		return nil
	}
	// The file is no edit of the user's.
	return tree.Prepare(root, func() error { return safefile.Write(path, text) })
}
