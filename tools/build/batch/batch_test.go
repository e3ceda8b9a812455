package batch

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"pagelength/tools/base/safefile"
	"pagelength/tools/build/ninja"
)

func TestMain(m *testing.M) {
	RunIfRunner()
	os.Exit(m.Run())
}

// toy is a tree with a manifest shaped like GN's: main.cc links a library of
// the other sources, and prints the sum of their functions.
type toy struct {
	*testing.T
	root, out string
	opts      Options
}

func newToy(t *testing.T, files map[string]string) *toy {
	compiler := ""
	for _, name := range []string{"clang++", "clang++-19"} {
		if _, err := exec.LookPath(name); err == nil {
			compiler = name
		}
	}
	if _, err := exec.LookPath("ninja"); err != nil || compiler == "" || runtime.GOOS != "linux" {
		t.Skip("skipped: it needs Linux, ninja and clang++")
	}
	y := &toy{T: t, root: t.TempDir(), opts: Options{Targets: []string{"app"}}}
	y.out = filepath.Join(y.root, "out", "quick")
	manifest := "rule cxx\n  command = " + compiler + " -MMD -MF $out.d $flags -std=c++20 -I../.. -c $in -o $out\n  depfile = $out.d\n  deps = gcc\n" +
		"  description = CXX $in\nrule alink\n  command = rm -f $out && ar rcs $out $in\nrule link\n  command = " + compiler + " -o $out $in\n" +
		"build main.o: cxx ../../main.cc\nbuild app: link main.o lib.a\n"
	declarations, sum, objects := "", "0", ""
	for _, name := range slices.Sorted(maps.Keys(files)) {
		y.write("lib/"+name, files[name])
		if stem, ok := strings.CutSuffix(name, ".cc"); ok {
			manifest += fmt.Sprintf("build %s.o: cxx ../../lib/%s\n", stem, name)
			declarations, sum, objects = declarations+"int "+stem+"();", sum+"+"+stem+"()", objects+" "+stem+".o"
		}
	}
	y.write("main.cc", `extern "C" int printf(const char*, ...);`+declarations+`int main() { printf("%d", `+sum+`); }`)
	y.write("out/quick/build.ninja", manifest+"build lib.a: alink"+objects+"\n")
	return y
}

func (y *toy) must(err error) {
	y.Helper()
	if err != nil {
		y.Fatal(err)
	}
}

func (y *toy) write(name, text string) {
	y.Helper()
	time.Sleep(20 * time.Millisecond) // past the tick of the file system's clock
	y.must(safefile.Update(filepath.Join(y.root, name), []byte(text), 0o644))
}

func (y *toy) read(name string) string {
	data, _ := os.ReadFile(filepath.Join(y.out, name))
	return string(data)
}

func (y *toy) build() (string, error) {
	y.Helper()
	g, err := ninja.Load(y.out, "build.ninja")
	y.must(err)
	y.must(Derive(g, y.out, y.opts))
	y.must(InstallRunner(y.out))
	output, err := exec.Command("ninja", "-C", y.out, "-f", Manifest, "app").CombinedOutput()
	return string(output), err
}

// prints builds and runs the program, and returns Ninja's output.
func (y *toy) prints(want string) string {
	y.Helper()
	output, err := y.build()
	if err != nil {
		y.Fatalf("%v\n%s", err, output)
	}
	if got, err := exec.Command(filepath.Join(y.out, "app")).Output(); err != nil || string(got) != want {
		y.Fatalf("the program printed %q (%v), want %q", got, err, want)
	}
	return output
}

func (y *toy) compiles() (useful, wasted int) {
	log := y.read(AttemptsPath)
	return strings.Count(log, `"useful":true`), strings.Count(log, `"useful":false`)
}

func TestLocalNamesAndMacrosShareOneUnit(t *testing.T) {
	source := func(name string, n int) string {
		return fmt.Sprintf("#include \"lib/h.h\"\n#define N %d\nnamespace { const int kValue = N; int Get() { return kValue * kScale; } }\nint %s() { return Get(); }\n", n, name)
	}
	y := newToy(t, map[string]string{"h.h": "#pragma once\nconst int kScale = 1;", "a.cc": source("a", 1), "b.cc": source("b", 20), "c.cc": source("c", 300)})
	y.prints("321")
	if useful, wasted := y.compiles(); useful != 1 || wasted != 0 {
		t.Errorf("%d compiles and %d failures, want 1 and 0", useful, wasted)
	}
	if output := y.prints("321"); !strings.Contains(output, "no work to do") {
		t.Errorf("a second build did something:\n%s", output)
	}
	y.write("lib/h.h", "#pragma once\nconst int kScale = 2;")
	y.prints("642")
}

// hidden clashes in a way that no scan of the sources can see.
var hidden = map[string]string{
	"m.h":  "#pragma once\n#define DEFINE(n) static int clash() { return n; }",
	"a.cc": "#include \"lib/m.h\"\nDEFINE(1)\nint a() { return clash(); }",
	"b.cc": "int b() { return 20; }",
	"c.cc": "#include \"lib/m.h\"\nDEFINE(300)\nint c() { return clash(); }",
}

func TestAFailedBatchSplitsAndTheLessonIsKept(t *testing.T) {
	y := newToy(t, hidden)
	y.prints("321")
	if useful, wasted := y.compiles(); useful != 2 || wasted != 1 {
		t.Errorf("%d compiles and %d failures, want 2 and 1", useful, wasted)
	}
	file := filepath.Join(y.root, "lessons.txt")
	_, err := OpenLessons(y.out, file, "")
	y.must(err)
	kept, err := os.ReadFile(file)
	if y.must(err); string(kept) != lessonsHeader+"1 lib/c.cc\n" {
		t.Fatalf("the lessons are:\n%s", kept)
	}

	clean := newToy(t, hidden)
	_, err = OpenLessons(clean.out, file, string(kept))
	clean.must(err)
	clean.prints("321")
	if useful, wasted := clean.compiles(); useful != 2 || wasted != 0 {
		t.Errorf("with the lesson: %d compiles and %d failures, want 2 and 0", useful, wasted)
	}
	// The split-off part has its dependencies too.
	clean.write("lib/m.h", "#pragma once\n#define DEFINE(n) static int clash() { return 2 * n; }")
	clean.prints("622")
}

func TestAHeaderThatAnotherBreaksIsReadFirst(t *testing.T) {
	y := newToy(t, map[string]string{
		"a.h":  "#pragma once\nnamespace n::util {}",
		"b.h":  "#pragma once\nnamespace util { const int k = 20; }\nnamespace n { const int kB = util::k; }",
		"a.cc": "#include \"a.h\"\nint a() { return 1; }",
		"b.cc": "#include \"b.h\"\nint b() { return n::kB; }",
	})
	y.prints("21")
	if useful, _ := y.compiles(); useful != 1 || y.read(lessonsPath) != "0 lib/b.cc early\n" {
		t.Errorf("%d compiles, and the lessons %q", useful, y.read(lessonsPath))
	}
}

func TestAMemberThatAnothersDefineBreaksGetsItsOwnFlags(t *testing.T) {
	y := newToy(t, map[string]string{
		"a.cc": "int a() { return ONE; }", "b.cc": "int b() { return 20; }", "c.cc": "int c() { int ONE = 300; return ONE; }",
	})
	y.write("out/quick/build.ninja", strings.Replace(y.read("build.ninja"), "lib/a.cc\n", "lib/a.cc\n  flags = -DONE=1\n", 1))
	y.opts.Ambient = []string{"lib/a.cc"}
	y.prints("321")
	if useful, wasted := y.compiles(); useful != 2 || wasted != 1 {
		t.Errorf("%d compiles and %d failures, want 2 and 1", useful, wasted)
	}
}

func TestARealErrorIsReportedAndTeachesNothing(t *testing.T) {
	files := map[string]string{"h.h": "#pragma once\nbroken"}
	for c := 'a'; c < 'q'; c++ {
		files[string(c)+".cc"] = fmt.Sprintf("#include \"lib/h.h\"\nint %c() { return 1; }", c)
	}
	y := newToy(t, files)
	if output, err := y.build(); err == nil || !strings.Contains(output, "lib/h.h:2:1: error") {
		t.Fatalf("got %v\n%s", err, output)
	}
	if _, wasted := y.compiles(); wasted > 4 {
		t.Errorf("%d compiles to find that a header is broken", wasted)
	}
	known, err := readJournal(filepath.Join(y.out, lessonsPath))
	if y.must(err); string(known.text()) != lessonsHeader {
		t.Errorf("it learned:\n%s", known.text())
	}
	y.write("lib/h.h", "#pragma once\n")
	y.prints("16")
}

func TestATouchedSourceCompilesAlone(t *testing.T) {
	y := newToy(t, map[string]string{"a.cc": "int a() { return 1; }", "b.cc": "int b() { return 20; }", "c.cc": "int c() { return 300; }"})
	y.opts.Patched = map[string]bool{"lib/b.cc": false}
	y.prints("321")
	y.write("lib/b.cc", "int b() { return 40; }")
	if output := y.prints("341"); strings.Contains(output, "BATCH") || !strings.Contains(output, "CXX ../../lib/b.cc") {
		t.Errorf("the edit built:\n%s", output)
	}
}

func TestATestDoesNotGetTheProgramsMain(t *testing.T) {
	y := newToy(t, map[string]string{"a.cc": "int a() { return 1; }", "b.cc": "int b() { return 20; }"})
	y.must(os.Rename(filepath.Join(y.root, "main.cc"), filepath.Join(y.root, "lib/main.cc")))
	y.write("test.cc", "int a(); int main() { return a() - 1; }")
	y.write("out/quick/build.ninja", strings.NewReplacer(
		"../../main.cc\n", "../../lib/main.cc\n  label_name = app\n",
		"main.o lib.a\n", "main.o lib.a\n  label_name = app\nbuild test.o: cxx ../../test.cc\nbuild test: link test.o lib.a\n",
	).Replace(y.read("build.ninja")))
	y.prints("21")

	y.opts.Extras = []string{"test"}
	if output := y.prints("21"); !strings.Contains(output, "no work to do") {
		t.Errorf("adding the test built the program again:\n%s", output)
	}
	if output, err := exec.Command("ninja", "-C", y.out, "-f", Manifest, "test").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	y.must(exec.Command(filepath.Join(y.out, "test")).Run())
}

func TestLessonsFile(t *testing.T) {
	got, err := parseLessons("f", lessonsHeader+"\r\n2 a.cc\r\n0\tb.cc  early\n")
	if want := (lessons{"a.cc": {2, false}, "b.cc": {0, true}}); err != nil || !maps.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	for text, want := range map[string]string{"version 2\n": "f:1: \"version 2\" is newer", "\n<<<<<<< ours\n": "f:2: want a round"} {
		if _, err := parseLessons("f", text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
