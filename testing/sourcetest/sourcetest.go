// Package sourcetest makes small archives, repositories and programs that stand
// in for Chromium's in tests.
package sourcetest

import (
	"archive/tar"
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/ulikunitz/xz"
)

// Files maps names to contents. A file that starts with #! is executable.
type Files map[string]string

func mode(content string) os.FileMode {
	if strings.HasPrefix(content, "#!") {
		return 0o755
	}
	return 0o644
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Fails ends the test unless err holds each of the words.
func Fails(t testing.TB, err error, words ...string) {
	t.Helper()
	for _, want := range words {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Fatalf("got the error %v, want one with %q", err, want)
		}
	}
}

// Holds ends the test unless the file at path has this content.
func Holds(t testing.TB, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Fatalf("%s holds %.300q (%v), want %.300q", path, got, err, want)
	}
}

// Write puts the files under dir, and returns dir.
func (f Files) Write(t testing.TB, dir string) string {
	t.Helper()
	for name, content := range f {
		path := filepath.Join(dir, name)
		Must(t, os.MkdirAll(filepath.Dir(path), 0o777))
		Must(t, os.WriteFile(path, []byte(content), mode(content)))
	}
	return dir
}

// Tar returns a tar archive of the files, each name after prefix, and then of
// further members that have no content.
func (f Files) Tar(t testing.TB, prefix string, more ...tar.Header) string {
	t.Helper()
	var data bytes.Buffer
	w := tar.NewWriter(&data)
	for _, name := range slices.Sorted(maps.Keys(f)) {
		Must(t, w.WriteHeader(&tar.Header{Name: prefix + name, Size: int64(len(f[name])), Mode: int64(mode(f[name]))}))
		_, err := w.Write([]byte(f[name]))
		Must(t, err)
	}
	for _, header := range more {
		Must(t, w.WriteHeader(&header))
	}
	Must(t, w.Close())
	return data.String()
}

// XZ compresses data in blocks of 16 KiB.
func XZ(t testing.TB, data string) string {
	t.Helper()
	var packed bytes.Buffer
	w, err := xz.WriterConfig{BlockSize: 16 << 10, DictCap: 64 << 10}.NewWriter(&packed)
	Must(t, err)
	_, err = w.Write([]byte(data))
	Must(t, err)
	Must(t, w.Close())
	return packed.String()
}

// SHA256 returns the digest of data in hexadecimal.
func SHA256(data string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(data))) }

// NeedShell skips a test whose stand-in programs are shell scripts.
func NeedShell(t testing.TB) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("the stand-in programs are shell scripts")
	}
}

// OnPath puts the files, which are shell scripts, first on PATH.
func (f Files) OnPath(t testing.TB) {
	t.Helper()
	NeedShell(t)
	t.Setenv("PATH", f.Write(t, t.TempDir())+string(os.PathListSeparator)+os.Getenv("PATH"))
}

// Git runs git in dir, and returns what it printed.
func Git(t testing.TB, dir string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("git is not installed")
	}
	author := []string{"-c", "user.name=test", "-c", "user.email=test@example.invalid"}
	cmd := exec.Command("git", append(author, args...)...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GIT_CONFIG_GLOBAL="+os.DevNull)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("git %s: %v\n%s", args, err, out)
	}
	return strings.TrimSpace(string(out))
}

// Commit commits the files to the repository in dir, which it makes if need be,
// and returns the commit. The tag may be empty.
func (f Files) Commit(t testing.TB, dir, tag string) string {
	t.Helper()
	Git(t, f.Write(t, dir), "init", "--quiet")
	Git(t, dir, "config", "uploadpack.allowFilter", "true")
	Git(t, dir, "add", ".")
	Git(t, dir, "commit", "--quiet", "--allow-empty", "--message", "Change")
	if tag != "" {
		Git(t, dir, "tag", "--force", "--annotate", "--message", tag, tag)
	}
	return Git(t, dir, "rev-parse", "HEAD")
}
