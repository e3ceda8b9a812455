package rebase

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pagelength/tools/project"
)

func TestUpdateFindsTheNewestVersion(t *testing.T) {
	clearEnvironment(t)
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `{"releases": [{"version": %q, "fraction": 1}]}`, newVersion)
	}))
	defer service.Close()
	f := setUpFork(t, t.TempDir())
	settings := strings.Replace(readAll(t, f.dir)["crpatch.json"], `"remotes": {`, `"remotes": {"versions": "`+service.URL+`", `, 1)
	texts{"crpatch.json": settings, "patches/series": "p2.patch\n"}.write(t, f.dir)
	must(t, os.RemoveAll(filepath.Join(f.dir, "profiles")))
	// The patches for one source alone, and those of a profile for old versions, are two further kinds.
	seriesOf(twoFiles, texts{"b.txt": numbered("b", 12, "for this source")}).write(t, filepath.Join(f.dir, "sources/official/patches"))
	old := seriesOf(twoFiles, texts{"a.txt": numbered("a", 5, "only for 1")})
	old.write(t, filepath.Join(f.dir, "profiles/debug/patches-1"))

	update := func() *UpdateResult {
		p, err := project.Open(f.dir, f.work)
		must(t, err)
		result, err := Update(t.Context(), p, "", "linux", Options{Log: io.Discard})
		must(t, err)
		return result
	}
	first := update()
	after := readAll(t, f.dir)
	if !first.Updated || first.To != newVersion || !first.Check.OK || !strings.HasPrefix(after["chromium.version"], newVersion) {
		t.Errorf("the update gave %+v", first)
	}
	if !strings.Contains(after["sources/official/patches/p1.patch"], "@@ -10,7 +10,7 @@") || after["profiles/debug/patches-1/p1.patch"] != old["p1.patch"] {
		t.Errorf("the project is now %q", after)
	}
	if second := update(); second.Updated || second.Rebase != nil {
		t.Errorf("a current pin gave %+v", second)
	}
}
