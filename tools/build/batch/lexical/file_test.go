package lexical

import (
	"slices"
	"strings"
	"testing"
)

// In a wanted name, a final ! means that it cannot be renamed.
func TestLocals(t *testing.T) {
	for source, want := range map[string]string{
		"namespace a::b { namespace { const int kOne = 1; void Run(int x = {}) { Run(); } } }": "a::b::kOne a::b::Run",
		"static int count_; int shared; void Public() {} void Class::Method() {}":              "count_",
		"const char kMaybeExtern[] = \"x;{\"; const int Class::kMember = 1;":                   "kMaybeExtern!",
		"namespace { class EXPORT Impl final : public Base { void Inner(); }; }":               "Impl",
		"namespace { struct S { S(); }; S::S() {} }":                                           "S",
		"class Declared { }; class Outer::Nested { }; class Forward;":                          "Declared!",
		"namespace { enum Old { kA, kB = 2 }; enum class New { kC }; }":                        "kA kB Old New",
		"using base::Time; using Map = std::map<int, int>; using namespace std;":               "Time! Map",
		"namespace { void Close(File* f) { f->Close(); } }":                                    "Close!",
		"namespace { int Size() { return other::Size(); } }":                                   "Size!",
		"namespace { void Hook() {} } INSTALL(Hook);":                                          "Hook!",
		"static int Find(A a) {} int Find(B b) { return Find(A(b)); }":                         "Find!",
		"namespace {\n#if A\nvoid F(A) {\n#else\nvoid F(B) {\n#endif\n} } void G() {}":         "F! G!",
		"namespace { void swap(A& a, A& b) { swap(a.x, b.x); } }":                              "swap!",
		"namespace { void Describe(A); void Describe(A) {} }":                                  "Describe! Describe!",
		"namespace { void PrintTo(A a) { PrintTo(a.b); } }":                                    "PrintTo!",
		"namespace { BASE_FEATURE(kFlag, ON); }":                                               "kFlag!",
		"namespace { namespace own { void Get() {} } void Use() { own::Get(); } }":             "own::Get Use!",
		"PRIORITY static ::std::false_type _init_ [[maybe_unused]] = (f(), T{});":              "_init_",
		"template <class T, int N = 1> static T Make() {} template <> int G<int>() {}":         "Make!",
		"// static int a;\n/* static int b; */ auto s = R\"x(}; static int c;)x\";":            "",
	} {
		var got []string
		for _, l := range Scan(source).Locals {
			if got = append(got, l.Scope+l.Name); !l.Renamable {
				got[len(got)-1] += "!"
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s\n got %q, want %q", source, got, want)
		}
	}
}

func TestPreambleIsBalanced(t *testing.T) {
	f := Scan("#include <a>\r\n#if X\r\n#include \"b.h\"\r\n#include \"list.inc\"\r\n#define LATE 1\r\nint x;\r\n#include \"c.h\"\r\n#endif\r\n")
	if want := []string{"#include <a>", "#if X", `#include "b.h"`, "#endif"}; !slices.Equal(f.Preamble, want) {
		t.Errorf("got %q, want %q", f.Preamble, want)
	}
	if f.Alone || !slices.Equal(f.Macros, []string{"LATE"}) {
		t.Errorf("alone %v, macros %q", f.Alone, f.Macros)
	}
}

func TestAlone(t *testing.T) {
	for _, source := range []string{
		"#define CONFIG\n#include \"a.h\"\n",
		"int main(int, char**) {}",
		"#include \"traits.h\"\n#include \"write_macros.h\"\nnamespace IPC {\n#include \"traits.h\"\n}\n",
	} {
		if !Scan(source).Alone {
			t.Errorf("%q may share a unit", source)
		}
	}
}

func FuzzScan(f *testing.F) {
	f.Add("#if A\n#include \"a.h\"\n#endif\nnamespace { enum E { a }; static int F(int) { return R\"(x)\"[0]; } }")
	f.Fuzz(func(t *testing.T, source string) {
		for _, l := range Scan(source).Locals {
			if !isIdentifier(l.Name) {
				t.Errorf("%q is no name", l.Name)
			}
		}
	})
}
