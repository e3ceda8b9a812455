package build

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"pagelength/testing/sourcetest"
	"pagelength/tools/base/rootfs"
	"pagelength/tools/build/ninja"
	"pagelength/tools/source"
)

func TestWhatAPreGeneratedStepIgnores(t *testing.T) {
	out := sourcetest.Files{"ready/obj/bindings.d": "gen/bindings.rs: ../../lib/./api.h\n", "build.ninja": `
rule run
  command = $do
build gen/page.mojom-module gen/other.mojom-module: run ../../ui/page.mojom ../../net/other.mojom
build gen/page.mojom-webui.ts: run gen/page.mojom-module gen/other.mojom-module
build gen/app.html.ts: run ../../ui/app.html | ../../tools/wrap.py
build wrapped: phony gen/app.html.ts
build gen/page.mojom-webui.js gen/app.html.js: run ../../ui/main.ts gen/page.mojom-webui.ts | wrapped
  do = python3 copy_ready.py
build gen/bindings.rs: run ../../lib/wrapper.h
  do = python3 copy_ready.py
  depfile = obj/bindings.d
build a.o: run ../../lib/a.cc || gen/bindings.rs gen/app.html.js
`}.Write(t, t.TempDir())
	graph, err := ninja.Load(out, "build.ninja")
	sourcetest.Must(t, err)
	edges, err := graph.Needed([]string{"a.o"})
	sourcetest.Must(t, err)
	ignored := slices.Sorted(maps.Keys(ignoredInputs(graph, edges, &source.PreGen{Mark: "copy_ready.py", Folders: []string{out + "/ready"}})))
	ignored = slices.DeleteFunc(ignored, func(name string) bool { return !strings.HasPrefix(name, "../../") })
	want := []string{"../../lib/api.h", "../../lib/wrapper.h", "../../ui/app.html", "../../ui/main.ts", "../../ui/page.mojom"}
	if !slices.Equal(ignored, want) {
		t.Errorf("got %q", ignored)
	}
}

func TestAnEditorFindsTheRootsHeaders(t *testing.T) {
	got := fromOutside(rootfs.Root{Dir: "/r"}, "clang++-22 -I../.. -I/usr/include/nss -isystem../../../usr/lib/a -I../../usrsctp -c a.cc")
	if want := "/r/usr/bin/clang++-22 --sysroot=/r -I../.. -I/r/usr/include/nss -isystem/r/usr/lib/a -I../../usrsctp -c a.cc"; got != want {
		t.Errorf("got %s", got)
	}
}
