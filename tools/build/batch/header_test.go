package batch

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// newArea returns a toy of three batches, which a define keeps apart, and whose
// six sources include common.h and these further headers. It prints 6.
func newArea(t *testing.T, headers map[string]string, includes map[string]string) *toy {
	files := map[string]string{"common.h": "#pragma once\n#ifndef VALUE\n#define VALUE 1\n#endif\nconst int kValue = VALUE;\n"}
	for name, text := range headers {
		files[name] = "#pragma once\n" + text
	}
	for _, name := range strings.Fields("a b c d e f") {
		files[name+".cc"] = fmt.Sprintf("#include \"lib/common.h\"\n%s\nint %s() { return kValue; }\n", includes[name], name)
	}
	y := newToy(t, files)
	for names, define := range map[string]string{"a b": "ONE", "c d": "TWO", "e f": "THREE"} {
		y.define(names, define)
	}
	return y
}

func (y *toy) define(names, define string) {
	manifest := y.read("build.ninja")
	for name := range strings.FieldsSeq(names) {
		before, after, _ := strings.Cut(manifest, "lib/"+name+".cc\n")
		if strings.HasPrefix(after, "  flags") {
			_, after, _ = strings.Cut(after, "\n")
		}
		manifest = before + "lib/" + name + ".cc\n  flags = -D" + define + "\n" + after
	}
	y.write("out/quick/build.ninja", manifest)
}

// withHeader counts the compiles so far that used a precompiled header and passed.
func (y *toy) withHeader() int {
	return strings.Count(y.read(AttemptsPath), `"useful":true,"precompiled":true`)
}

func (y *toy) headerFile(suffix string) string {
	names, err := filepath.Glob(filepath.Join(y.out, headerDir, "*"+suffix))
	if err != nil || len(names) != 1 {
		y.Fatalf("the files that end in %s are %q", suffix, names)
	}
	return headerDir + "/" + filepath.Base(names[0])
}

func TestBatchesAndPatchedSourcesShareAHeader(t *testing.T) {
	y := newArea(t, map[string]string{"rare.h": ""}, map[string]string{"a": `#include "lib/rare.h"`})
	y.write("lib/g.cc", "#include \"lib/common.h\"\nint g() { return kValue; }")
	y.write("out/quick/build.ninja", strings.Replace(y.read("build.ninja"), "alink a.o", "alink g.o a.o", 1)+"build g.o: cxx ../../lib/g.cc\n")
	y.opts.Patched = map[string]bool{"lib/g.cc": true}
	y.prints("6")
	if got := y.read(y.headerFile(".h")); got != "#include \"lib/common.h\"\n" || y.withHeader() != 4 {
		t.Errorf("%d compiles used the header %q", y.withHeader(), got)
	}

	// The large file may go. Nothing is redone for that, and it comes back when it is needed.
	y.must(os.Remove(filepath.Join(y.out, y.headerFile(PrecompiledSuffix))))
	if output := y.prints("6"); !strings.Contains(output, "no work to do") {
		t.Errorf("a second build did something:\n%s", output)
	}
	y.write("lib/g.cc", "#include \"lib/common.h\"\n#include \"lib/rare.h\"\nint g() { return 2; }")
	if output := y.prints("6"); strings.Contains(output, "BATCH") || strings.Contains(output, "HEADER") || y.withHeader() != 5 {
		t.Errorf("an edit to the patched source built:\n%s", output)
	}

	y.write("lib/common.h", "#pragma once\nbroken")
	if output, err := y.build(); err == nil || !strings.Contains(output, "lib/common.h:2:1: error") {
		t.Fatalf("got %v\n%s", err, output)
	}
	y.write("lib/common.h", "#pragma once\nconst int kValue = 2;")
	y.prints("12")
}

func TestAnEditInsideTheHeaderCompilesOnlyWhatIncludesIt(t *testing.T) {
	some := "#include \"lib/some.h\"\n#define kValue kSome"
	y := newArea(t, map[string]string{"some.h": "#include \"lib/deep.h\"", "deep.h": "const int kSome = 1;"},
		map[string]string{"a": some, "c": some})
	y.prints("6")
	if got := y.read(y.headerFile(".h")); !strings.Contains(got, "some.h") || y.withHeader() != 3 {
		t.Fatalf("%d compiles used the header %q", y.withHeader(), got)
	}
	y.write("lib/deep.h", "#pragma once\nconst int kSome = 10;")
	if y.prints("24"); y.withHeader() != 5 {
		t.Errorf("the edit took %d compiles, want 2", y.withHeader()-3)
	}
	if output := y.prints("24"); !strings.Contains(output, "no work to do") {
		t.Errorf("a second build did something:\n%s", output)
	}
	// The batch that was kept still follows its own includes, and its flags.
	y.write("lib/common.h", "#pragma once\nconst int kValue = 2;")
	y.prints("28")
	y.define("e f", "kValue=kOther")
	if y.prints("28"); !strings.Contains(y.read(AttemptsPath), `"files":2,"useful":true,"cpu`) {
		t.Error("new flags compiled nothing")
	}
}

func TestASourceByItselfIsKeptLikeAUnit(t *testing.T) {
	some := "#include \"lib/some.h\"\n#define kValue kSome"
	y := newArea(t, map[string]string{"some.h": "const int kSome = 1;"}, map[string]string{"a": some, "c": some})
	y.write("lib/g.cc", "#include \"lib/common.h\"\n#ifndef G\n#define G 0\n#endif\nint g() { return G; }")
	y.write("main.cc", strings.Replace(strings.Replace(y.read("../../main.cc"), "int main", "int g(); int main", 1), "0+", "g()+", 1))
	y.write("out/quick/build.ninja", strings.Replace(y.read("build.ninja"), "alink a.o", "alink g.o a.o", 1)+"build g.o: cxx ../../lib/g.cc\n")
	y.opts.Patched = map[string]bool{"lib/g.cc": true}
	y.prints("6")
	singles := func() int { return strings.Count(y.read(AttemptsPath), `"files":1,"useful":true,"precompiled"`) }
	y.write("lib/some.h", "#pragma once\nconst int kSome = 10;")
	if y.prints("24"); singles() != 1 {
		t.Errorf("the patched source was compiled %d times, though it does not include the edit", singles())
	}
	y.define("g", "G=100")
	y.prints("124")
}

func TestADefineThatTheHeaderReadsKeepsItsMeaning(t *testing.T) {
	y := newArea(t, nil, nil)
	y.define("e f", "VALUE=100")
	if y.prints("204"); y.withHeader() != 2 {
		t.Errorf("%d compiles used the header, want 2", y.withHeader())
	}
}

func TestIncludesThatClashLeaveTheHeader(t *testing.T) {
	left, right := `#include "lib/left.h"`, `#include "lib/right.h"`
	y := newArea(t, map[string]string{"left.h": "struct Side {};", "right.h": "struct Side { int x; };"},
		map[string]string{"a": left, "c": left, "d": right, "e": right})
	y.prints("6")
	if got := y.read(y.headerFile(".h")); strings.Contains(got, "right") || !strings.Contains(got, "left") {
		t.Errorf("the header is %q", got)
	}
	if lessons := y.read(lessonsPath); !strings.Contains(lessons, "1 lib/right.h\n") || !strings.Contains(lessons, "1 lib/e.cc\n") {
		t.Errorf("the lessons are %q", lessons)
	}
}

func TestAnIncludeThatWouldFailEveryUserLeavesTheHeader(t *testing.T) {
	// Only after wrapper.h does holder.h make a Wrapper, whose virtual function cannot compile.
	wrapper, holder := `#include "lib/wrapper.h"`, `#include "lib/holder.h"`
	y := newArea(t, map[string]string{
		"wrapper.h": "template <class T> struct Wrapper { virtual void Run() { T::Run(); } };",
		"holder.h": `template <class T> struct Wrapper;
			struct Hidden;
			template <class T> Wrapper<T> Pick(char (*)[sizeof(Wrapper<T>)]);
			template <class T> int Pick(...);
			inline void* Hold() { return new decltype(Pick<Hidden>(nullptr)); }`,
	}, map[string]string{"a": wrapper, "b": wrapper, "c": wrapper, "d": holder, "e": holder, "f": holder})
	y.prints("6")
	if got := y.read(y.headerFile(".h")); strings.Contains(got, "holder") || !strings.Contains(got, "wrapper") {
		t.Errorf("the header is %q", got)
	}
	if lessons := y.read(lessonsPath); !strings.Contains(lessons, "1 lib/holder.h\n") || strings.Contains(lessons, "lib/a.cc") {
		t.Errorf("the lessons are %q", lessons)
	}
}

func TestAWrappedCompilerGetsNoHeader(t *testing.T) {
	y := newArea(t, nil, nil)
	y.write("out/quick/build.ninja", strings.Replace(y.read("build.ninja"), "command = ", "command = env ", 1))
	if output := y.prints("6"); strings.Contains(output, "HEADER") {
		t.Errorf("the build did:\n%s", output)
	}
}
