package checkpoint

import (
	"archive/tar"
	"bytes"
	"context"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pagelength/testing/toy"
	"pagelength/tools/base/safefile"
	"pagelength/tools/build/batch"
	"pagelength/tools/build/carry"
	"pagelength/tools/project"
)

func init() { batch.RunIfRunner() }

// saveToy builds the targets on a first machine, and saves that.
func saveToy(t *testing.T, targets ...string) (fork *toy.Fork, file string) {
	t.Helper()
	fork, file = toy.New(t), filepath.Join(t.TempDir(), "build.checkpoint")
	p := fork.Machine(t, 1)
	// The next build installs the runner again, and it is most of the bytes.
	if err := os.Remove(filepath.Join(toy.Build(t, p, targets...).Out, "batch/crpatch-batch")); err != nil {
		t.Fatal(err)
	}
	if _, err := Save(t.Context(), p, "", file); err != nil {
		t.Fatal(err)
	}
	return fork, file
}

func mustRestore(t *testing.T, p *project.Project, file string) *Restored {
	t.Helper()
	restored, err := Restore(t.Context(), p, file, RestoreOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return restored
}

func TestAHalfBuildGoesOn(t *testing.T) {
	fork, file := saveToy(t, "//lib")
	p := fork.Machine(t, 3)
	mustRestore(t, p, file)
	before := toy.Read(t, filepath.Join(p.Out("toy"), "build.log"))
	result := toy.Build(t, p)
	if log := strings.TrimPrefix(toy.Read(t, result.Log), before); strings.Contains(log, "lib/") || strings.Contains(log, "libnumbers") || !strings.Contains(log, "app/") {
		t.Errorf("the second machine did:\n%s", log)
	}
	if got := toy.Run(t, result.Browser); got != toy.Output {
		t.Errorf("the browser printed %q", got)
	}
}

func TestOnlyWhatDiffersIsCompiledAgain(t *testing.T) {
	fork, file := saveToy(t)
	longAgo, soon := time.Unix(1e9, 0), time.Now().Add(time.Hour)
	write := func(path, text string, when time.Time) {
		toy.Write(t, path, text)
		if err := os.Chtimes(path, when, when); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		name    string
		depth   int
		change  func(tree string)
		changed int
		output  string
	}{
		{"a shallower tree", 0, nil, 0, toy.Output},
		{"a deeper tree", 4, nil, 0, toy.Output},
		{"a source that differs but looks old", 1, func(tree string) {
			write(filepath.Join(tree, "lib/two.cc"), "int two() { return 7; }\n", longAgo)
		}, 1, "patched 38"},
		{"a system header that is only newer", 1, func(string) { write(fork.SystemHeader, "#define HOST_NUMBER 1\n", soon) }, 0, toy.Output},
		{"a system header that differs but looks old", 1, func(string) { write(fork.SystemHeader, "#define HOST_NUMBER 5\n", longAgo) }, 1, "patched 37"},
		{"another patch", 1, func(string) {
			path := filepath.Join(fork.Dir, "patches/greet.patch")
			toy.Write(t, path, strings.Replace(toy.Read(t, path), "patched", "altered", 1))
		}, 2, "altered 37"},
	} {
		p := fork.Machine(t, c.depth)
		if c.change != nil {
			c.change(p.Tree())
		}
		changed, result := mustRestore(t, p, file).Changed, toy.Build(t, p)
		if got := toy.Run(t, result.Browser); got != c.output || len(changed) != c.changed || (result.Steps == 0) != (c.changed == 0) {
			t.Errorf("%s: %q changed, %d steps ran, and the browser printed %q", c.name, changed, result.Steps, got)
		}
	}
}

var update = flag.Bool("update", false, "write the fixture of a new format version")

const fixture = "testdata/version1.checkpoint"

// TestVersion1 must pass in every later release. The fixture's source has the
// time of 1,000 s and 1 ns, and its one output that of 2,000 s and 2 ns.
func TestVersion1(t *testing.T) {
	at := place{carry.Place{Tree: t.TempDir(), Out: filepath.Join(t.TempDir(), "toy")}}
	src, obj := filepath.Join(at.Tree, "a.cc"), filepath.Join(at.Out, "obj", "a.o")
	toy.Write(t, src, "source")
	if *update {
		toy.Write(t, obj, "object")
		_, _ = os.Chtimes(src, time.Time{}, time.Unix(1000, 1)), os.Chtimes(obj, time.Time{}, time.Unix(2000, 2))
		if err := at.save(t.Context(), &Saved{File: fixture, Info: Info{Profile: "toy"}}); err != nil {
			t.Fatal(err)
		}
	}
	c, err := open(t.Context(), fixture)
	if err != nil {
		t.Fatal(err)
	}
	defer c.close()
	if changed, err := c.restore(t.Context(), at); err != nil || changed != nil || toy.Read(t, obj) != "object" {
		t.Fatalf("got %q, %v", changed, err)
	}
	for path, want := range map[string]time.Time{src: time.Unix(1000, 1), obj: time.Unix(2000, 2)} {
		if info, _ := os.Stat(path); info.ModTime().Sub(want).Abs() >= 100*time.Nanosecond {
			t.Errorf("%s has the time %v, want %v", path, info.ModTime(), want)
		}
	}
}

func TestAnyDamageIsRefused(t *testing.T) {
	whole, path := []byte(toy.Read(t, fixture)), filepath.Join(t.TempDir(), "damaged")
	for i := range whole {
		flipped := slices.Clone(whole)
		flipped[i] ^= 1
		for _, data := range [][]byte{flipped, whole[:i], append(slices.Clone(whole), whole[i:]...)} {
			toy.Write(t, path, string(data))
			if c, err := open(t.Context(), path); err == nil {
				c.close()
				t.Fatalf("damage at byte %d passed", i)
			}
		}
	}
}

func TestRefusalsChangeNothing(t *testing.T) {
	fork, file := saveToy(t, "//lib")
	whole, p := toy.Read(t, file), fork.Machine(t, 0)
	refused := func(text, want string) {
		t.Helper()
		toy.Write(t, file, text)
		_, err := Restore(t.Context(), p, file, RestoreOptions{})
		toy.WantError(t, err, want)
		if safefile.Exists(filepath.Join(p.Tree(), ".crpatch")) {
			t.Errorf("the tree was patched before %q", want)
		}
	}
	refused(whole[:len(whole)/2], "is damaged")
	refused("", "is not a checkpoint")
	refused("PK\x03\x04"+whole, "unzip it")
	refused(string(opening(2))+"anything", "update crpatch")
	toy.Write(t, filepath.Join(p.Out("toy"), "notes"), "mine")
	refused(whole, "--replace")
	toy.Write(t, filepath.Join(p.Out("other"), "build.ninja"), "")
	refused(whole, "could hide changes")
	p.Pin.Version = "151.0.0.0"
	refused(whole, "a build of Chromium 150.0.7871.100")

	_, err := Save(t.Context(), p, "", filepath.Join(fork.Dir, "LICENSE"))
	toy.WantError(t, err, "exists and is not a checkpoint")
	_, err = Save(t.Context(), p, "", filepath.Join(p.Out("toy"), "x"))
	toy.WantError(t, err, "inside the tree")
	_, err = Save(t.Context(), p, "release", file)
	toy.WantError(t, err, "no release build")
	stopped, stop := context.WithCancel(t.Context())
	stop()
	if _, err = Save(stopped, p, "", file); err == nil || toy.Read(t, file) != whole || safefile.Exists(file+".partial") {
		t.Errorf("a stopped save gave %v, or left its mark", err)
	}
}

func TestARestoreCanBeRunAgain(t *testing.T) {
	fork, file := saveToy(t, "//lib")
	p := fork.Machine(t, 0)
	toy.Write(t, filepath.Join(p.Out("toy")+stagingSuffix, "build.ninja"), "left by a kill")
	mustRestore(t, p, file)
	later := filepath.Join(p.Out("toy"), "later work")
	toy.Write(t, later, "")
	if !mustRestore(t, p, file).Already || !safefile.Exists(later) {
		t.Error("the second restore did not leave the build alone")
	}
	if _, err := Restore(t.Context(), p, file, RestoreOptions{Replace: true}); err != nil || safefile.Exists(later) {
		t.Errorf("a replacing restore gave %v, or kept the old folder", err)
	}
}

func TestNothingIsWrittenOutside(t *testing.T) {
	outside := t.TempDir()
	file := func(name string) tar.Header { return tar.Header{Name: name, Typeflag: tar.TypeReg} }
	link := func(to string) tar.Header {
		return tar.Header{Name: "out/link", Typeflag: tar.TypeSymlink, Linkname: to}
	}
	for name, members := range map[string][]tar.Header{
		"a climb":              {file("out/../x")},
		"an absolute name":     {file("out/" + outside + "/x")},
		"another top folder":   {file("x")},
		"through a link":       {link(outside), file("out/link/x")},
		"onto a link":          {link(outside + "/x"), file("out/link")},
		"a folder onto a link": {link(outside), {Name: "out/link", Typeflag: tar.TypeDir}, file("out/link/x")},
		"a hard link":          {{Name: "out/x", Typeflag: tar.TypeLink, Linkname: outside}},
	} {
		var data bytes.Buffer
		archive := tar.NewWriter(&data)
		for _, member := range members {
			if err := archive.WriteHeader(&member); err != nil {
				t.Fatal(err)
			}
		}
		_, err := unpack(tar.NewReader(&data), filepath.Join(outside, "dest"))
		_ = os.RemoveAll(filepath.Join(outside, "dest"))
		if left, _ := os.ReadDir(outside); err == nil || len(left) > 0 {
			t.Errorf("%s: got %v, and %v outside", name, err, left)
		}
	}
}
