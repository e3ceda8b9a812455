package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pagelength/testing/sourcetest"
	"pagelength/tools/base/safefile"
	"pagelength/tools/patch/diff"
)

var (
	exhaustive = flag.Bool("exhaustive", false, "try every kill and every pair of commands, not a sample")
	seed       = flag.Uint64("seed", 1, "the seed of the samples and of the random command sequences")
)

// A crpatch that the tests start can be told to die, or to stop until its
// standard input ends, just before its nth write.
const (
	killVariable  = "CRPATCH_TEST_KILL_AT"
	pauseVariable = "CRPATCH_TEST_PAUSE_AT"
	pausedLine    = "paused\n"
)

func init() {
	killAt, _ := strconv.Atoi(os.Getenv(killVariable))
	pauseAt, _ := strconv.Atoi(os.Getenv(pauseVariable))
	if killAt == 0 && pauseAt == 0 {
		return
	}
	writes := 0
	safefile.BeforeWrite = func() error {
		writes++
		if writes == killAt {
			self, _ := os.FindProcess(os.Getpid())
			_ = self.Kill()
			select {}
		}
		if writes == pauseAt {
			fmt.Fprint(os.Stderr, pausedLine)
			_, _ = os.Stdin.Read(make([]byte, 1))
		}
		return nil
	}
}

const oldVersion, newVersion, clashingVersion = "1.0.0.1", "2.0.0.1", "3.0.0.1"

// numbered returns the text of an upstream file, with pairs of lines replaced.
func numbered(name string, replacements ...string) string {
	var text strings.Builder
	for i := 1; i <= 60; i++ {
		fmt.Fprintf(&text, "%s%d;\n", name, i)
	}
	return strings.NewReplacer(replacements...).Replace(text.String())
}

func upstream(version string) sourcetest.Files {
	files := sourcetest.Files{"f.cc": numbered("f"), "g.cc": numbered("g"), "d/h.cc": numbered("h")}
	files["chrome/VERSION"] = fmt.Sprintf("MAJOR=%c\nMINOR=0\nBUILD=0\nPATCH=1\n", version[0])
	if version != oldVersion {
		files["f.cc"] = "// newer\n" + files["f.cc"]
	}
	if version == clashingVersion {
		files["f.cc"] = strings.Replace(files["f.cc"], "f5;", "theirs5();", 1)
		files["g.cc"] = numbered("g", "g30;", "theirs30();")
	}
	return files
}

// patchOf returns a patch that turns each file, given by its name, old text and new text.
func patchOf(why string, files ...string) string {
	blob := func(text string) *diff.Blob {
		if text == "" {
			return nil
		}
		return &diff.Blob{Data: []byte(text), Mode: diff.Regular}
	}
	var changes []diff.Change
	for f := range slices.Chunk(files, 3) {
		changes = append(changes, diff.Change{Path: f[0], Old: blob(f[1]), New: blob(f[2])})
	}
	return why + "\n\n" + string(diff.Format(changes))
}

// publisher holds the archives of three versions, for the worlds of one test.
type publisher struct{ dir, pin, versions string }

func newPublisher(t *testing.T) publisher {
	sourcetest.NeedShell(t)
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("skipped: git is not installed")
	}
	for _, name := range []string{"CRPATCH_TREE", "CRPATCH_SOURCE", "CRPATCH_PROFILE", "CRPATCH_MIRROR"} {
		t.Setenv(name, "")
	}
	t.Setenv("CRPATCH_SKIP_HOST_CHECKS", "1")
	versions := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `{"releases": [{"version": %q, "fraction": 1}]}`, clashingVersion)
	}))
	t.Cleanup(versions.Close)
	p := publisher{dir: t.TempDir(), versions: versions.URL}
	for _, version := range []string{clashingVersion, newVersion, oldVersion} {
		name := "chromium-" + version + "-lite.tar.xz"
		archive := sourcetest.XZ(t, upstream(version).Tar(t, "chromium-"+version+"/"))
		digest := sourcetest.SHA256(archive)
		sourcetest.Files{name: archive, name + ".hashes": "sha256  " + digest + "  " + name + "\n"}.Write(t, p.dir)
		p.pin = version + "\nofficial.sha256 = " + digest + "\n"
	}
	return p
}

// world is a project of three patches and a whole file, with its own work folder.
type world struct {
	*testing.T
	root string
}

func (p publisher) world(t *testing.T) *world {
	root, err := filepath.EvalSymlinks(t.TempDir())
	sourcetest.Must(t, err)
	a, b := numbered("f", "f5;", "a5;"), numbered("f", "f5;", "a5;", "f30;", "b30;")
	// The publisher's addresses are replaced, so that nothing is asked of the network.
	settings := fmt.Sprintf(
		`{"format": 1, "source": "official", "mirrors": [%q], "remotes": {"official": %q, "versions": %q}}`,
		p.dir, "file://"+p.dir, p.versions)
	sourcetest.Files{
		"chromium.version": p.pin, "crpatch.json": settings,
		"patches/series":       "a.patch\nb.patch\nc.patch\n",
		"patches/a.patch":      patchOf("Why a.", "f.cc", numbered("f"), a),
		"patches/b.patch":      patchOf("Why b.", "f.cc", a, b, "g.cc", numbered("g"), numbered("g", "g30;", "b30;")),
		"patches/c.patch":      patchOf("Why c.", "n/c.cc", "", "c1;\n"),
		"patches/src/o/ours.h": "ours1;\n",
	}.Write(t, filepath.Join(root, "fork"))
	return &world{t, root}
}

// path returns a file of the world. "tree/" stands for the tree of the first version.
func (w *world) path(name string) string {
	if rest, ok := strings.CutPrefix(name, "tree/"); ok {
		name = "work/trees/fork-official-" + oldVersion + "/src/" + rest
	}
	return filepath.Join(w.root, filepath.FromSlash(name))
}

func (w *world) read(name string) string {
	data, _ := os.ReadFile(w.path(name))
	return string(data)
}

func (w *world) write(name, text string) {
	sourcetest.Must(w, os.MkdirAll(filepath.Dir(w.path(name)), 0o777))
	sourcetest.Must(w, os.WriteFile(w.path(name), []byte(text), 0o666))
}

// args turns a command into arguments. "@" stands for the world's folder.
func (w *world) args(command string) []string {
	args := append(strings.Fields(command), "-C", "@/fork", "--work", "@/work")
	for i := range args {
		args[i] = strings.ReplaceAll(args[i], "@", w.root)
	}
	return args
}

// run runs a command in this process, and returns its exit code and all that it printed.
func (w *world) run(command string) (int, string) {
	var out bytes.Buffer
	code := execute(context.Background(), w.args(command), &out, &out)
	return code, out.String()
}

// process returns a command as a program of its own.
func (w *world) process(command string, env ...string) *exec.Cmd {
	cmd := exec.Command("crpatch", w.args(command)...)
	cmd.Env = append(os.Environ(), env...)
	return cmd
}

// kill runs a command that dies before its nth write, and reports whether it came that far.
func (w *world) kill(command string, n int) bool {
	cmd := w.process(command, fmt.Sprint(killVariable, "=", n))
	if err := cmd.Run(); cmd.ProcessState == nil {
		w.Fatal(err)
	}
	return !cmd.ProcessState.Exited()
}

// do takes steps that have to succeed. Besides crpatch's commands, a step can be
// "set FILE OLD NEW", "put FILE TEXT", "unpack FOLDER VERSION", "git ARGS...",
// or "stop COMMAND", which has to end in conflicts.
func (w *world) do(steps ...string) {
	w.Helper()
	for _, step := range steps {
		words, want := strings.Fields(step), 0
		switch words[0] {
		case "set":
			if !strings.Contains(w.read(words[1]), words[2]) {
				w.Fatalf("%s: it holds %q", step, w.read(words[1]))
			}
			w.write(words[1], strings.Replace(w.read(words[1]), words[2], words[3], 1))
			continue
		case "put":
			w.write(words[1], words[2]+"\n")
			continue
		case "unpack":
			upstream(words[2]).Write(w, w.path(words[1]))
			continue
		case "git":
			sourcetest.Git(w, w.path("export"), words[1:]...)
			continue
		case "stop":
			step, want = strings.TrimPrefix(step, "stop "), 2
		}
		if code, out := w.run(step); code != want {
			w.Fatalf("%s: exit code %d:\n%s", step, code, out)
		}
	}
}

var timeInName = regexp.MustCompile(`\d{8}-\d{6}\.\d+`)

// look returns every file and folder that keep accepts, less what depends on the time or the place.
func (w *world) look(keep func(name string) bool) map[string]string {
	place := regexp.MustCompile(regexp.QuoteMeta(w.root) + `|(fork|patches|out)-[0-9a-f]{12}`)
	found := map[string]string{}
	sourcetest.Must(w, fs.WalkDir(os.DirFS(w.root), ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && d.Name() == ".git" {
			return fs.SkipDir
		}
		if err == nil && keep(name) {
			key := place.ReplaceAllString(timeInName.ReplaceAllString(name, "TIME"), "@")
			found[key] = place.ReplaceAllString(w.read(name), "@")
		}
		return err
	}))
	return found
}

// differences describes how two looks differ, or is empty.
func differences(got, want map[string]string) string {
	var text strings.Builder
	all := maps.Clone(got)
	maps.Copy(all, want)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		g, isThere := got[name]
		w, isWanted := want[name]
		switch {
		case !isWanted:
			fmt.Fprintf(&text, "%s is left over\n", name)
		case !isThere:
			fmt.Fprintf(&text, "%s is missing\n", name)
		case g != w:
			fmt.Fprintf(&text, "%s holds %.1500q\nand not %.1500q\n", name, g, w)
		}
	}
	return text.String()
}
