package ninja

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func folder(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func needNinja(t *testing.T) {
	t.Helper()
	if _, err := exec.LookPath("ninja"); err != nil {
		t.Skip("skipped: ninja is not installed")
	}
}

// Ninja itself is the oracle: both manifests must give it the same commands.
func TestFlattenKeepsCommands(t *testing.T) {
	needNinja(t)
	var many, stamps string
	for i := range 100 {
		many += fmt.Sprint(" s", i)
		stamps += fmt.Sprintf("build s%d: cc in\n", i)
	}
	dir := folder(t, map[string]string{
		"build.ninja": "flags = -top\npool one\n  depth = 1\n" +
			"rule cc\n  command =  cc $flags ${extra} $in -o $out $$HOME\n  pool = one\n" +
			"subninja sub.ninja\nbuild ./a$ b | side: cc x$:y | hidden ||" + many + "\n  extra = $flags$ $flags\n" +
			"build lib$:all: phony $\n    a$ b $\n    c\nbuild unused: cc in\n" + stamps,
		"sub.ninja": "flags = -sub $flags\nbuild c: cc dir/../it's\n",
	})
	g, err := Load(dir, "build.ninja")
	if err != nil {
		t.Fatal(err)
	}
	flat, err := g.Flatten([]string{"lib:all"}, "logs")
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, "flat.ninja"), flat, 0o644); err != nil {
		t.Fatal(err)
	}
	commands := func(manifest string) []string {
		out, err := exec.Command("ninja", "-C", dir, "-f", manifest, "-t", "commands", "lib:all").CombinedOutput()
		if err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return slices.Sorted(strings.Lines(string(out)))
	}
	if want, got := commands("build.ninja"), commands("flat.ninja"); len(want) != 102 || !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
	if strings.Contains(string(flat), "unused") {
		t.Error("the flat manifest has an edge that no target needs")
	}
}

func TestLoadNamesFileAndLine(t *testing.T) {
	for text, want := range map[string]string{
		"\nbuild a: nothing b\n": `build.ninja:2: a build statement needs an output and a known rule, not "nothing"`,
		"<html>\n":               `build.ninja:1: unknown statement "<html>"`,
		"subninja build.ninja\n": "nest more than 32 deep",
	} {
		if _, err := Load(folder(t, map[string]string{"build.ninja": text}), "build.ninja"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestRunAndPending(t *testing.T) {
	needNinja(t)
	dir := folder(t, map[string]string{
		"build.ninja": "rule t\n  command = echo noise && touch $out\n  description = TOUCH $out\nbuild a: t\nbuild b: t a\nbuild c: t missing\n",
	})
	c := Command{Program: []string{"ninja"}, Dir: dir, Args: []string{"b"}}
	if steps, err := c.Pending(t.Context()); err != nil || !slices.Equal(steps, []string{"TOUCH a", "TOUCH b"}) {
		t.Fatalf("pending: %q, %v", steps, err)
	}
	var lines []string
	if err := c.Run(t.Context(), func(l Line) { lines = append(lines, fmt.Sprint(l.Step, " ", l.Left, " ", l.Text)) }); err != nil {
		t.Fatal(err)
	}
	if want := []string{"true 1 TOUCH a", "false 0 noise", "true 0 TOUCH b", "false 0 noise"}; !slices.Equal(lines, want) {
		t.Errorf("got %q, want %q", lines, want)
	}
	if steps, err := c.Pending(t.Context()); err != nil || len(steps) > 0 {
		t.Errorf("after the build: %q, %v", steps, err)
	}
	c.Args = []string{"c"}
	if _, err := c.Pending(t.Context()); err == nil || !strings.Contains(err.Error(), "'missing'") {
		t.Errorf("a missing input gave %v", err)
	}
}

func TestAStepThatChangedNothingDoesNotRunAgain(t *testing.T) {
	needNinja(t)
	dir := folder(t, map[string]string{
		"build.ninja": "rule r\n  command = test -e $out || touch $out\n  description = GENERATE\n  restat = 1\n" +
			"build templates: phony template\nbuild out: r | templates\n",
		"template": "",
	})
	g, err := Load(dir, "build.ninja")
	if err != nil {
		t.Fatal(err)
	}
	flat, err := g.Flatten([]string{"out"}, "logs")
	if err := errors.Join(err, os.WriteFile(filepath.Join(dir, "flat.ninja"), flat, 0o644)); err != nil {
		t.Fatal(err)
	}
	c := Command{Program: []string{"ninja"}, Dir: dir, Args: []string{"-f", "flat.ninja", "out"}}
	generates := func() (ran bool) {
		if err := c.Run(t.Context(), func(l Line) { ran = ran || l.Text == "GENERATE" }); err != nil {
			t.Fatal(err)
		}
		return ran
	}
	first := generates()
	// File times move in ticks of some milliseconds.
	time.Sleep(50 * time.Millisecond)
	if err := os.WriteFile(filepath.Join(dir, "template"), []byte("edited"), 0o644); err != nil {
		t.Fatal(err)
	}
	if got, want := []bool{first, generates(), generates()}, []bool{true, true, false}; !slices.Equal(got, want) {
		t.Errorf("at first, after an edit and once more, the step ran: %v, want %v", got, want)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add("a = $b\nrule r\n  command = $in $command\nbuild o | p: r i$ j || k\n  v = ${a}$\n x\n")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "subninja") {
			t.Skip("skipped: it could name any file")
		}
		if g, err := Load(folder(t, map[string]string{"build.ninja": text}), "build.ninja"); err == nil {
			_, _ = g.Flatten([]string{"o"}, "logs")
		}
	})
}
