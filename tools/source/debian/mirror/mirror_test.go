package mirror

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"pagelength/testing/sourcetest"
	"pagelength/tools/base/safefile"
	"pagelength/tools/source/fetch"
)

var must = sourcetest.Must

func TestTheHostsMirrorsServeAnySuite(t *testing.T) {
	sourcetest.Files{"apt-get": "#!/bin/sh\necho 'http://a.test/debian/ trixie\nhttp://a.test/debian/ trixie-updates\n" +
		"http://a.test/security/ trixie-security\nhttp://vendor.test/ stable\nhttp://other.test/ noble'\n"}.OnPath(t)
	var got []string
	for _, place := range (&Mirrors{}).places(t.Context(), "f", "pool/updates/main/f", "dists/bookworm/InRelease") {
		got = append(got, place.Address)
	}
	if want := []string{"http://a.test/debian/dists/bookworm/InRelease", "http://a.test/security/pool/updates/main/f"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestAptResumesACutDownloadAndTellsAbsence(t *testing.T) {
	if !safefile.Exists(aptHelper) {
		t.Skip("this host has no apt")
	}
	t.Setenv("no_proxy", "127.0.0.1")
	content, modified := strings.Repeat("x", 9000), time.Unix(1e9, 0).UTC()
	var resumed atomic.Bool
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path != "/f":
			http.NotFound(w, r)
		case r.Header.Get("Range") == "":
			w.Header().Set("Content-Length", fmt.Sprint(len(content)))
			w.Header().Set("Last-Modified", modified.Format(http.TimeFormat))
			fmt.Fprint(w, content[:5000])
		default:
			resumed.Store(true)
			http.ServeContent(w, r, "", modified, strings.NewReader(content))
		}
	}))
	defer server.Close()
	dest := filepath.Join(t.TempDir(), "f")
	must(t, aptDownload(t.Context(), server.URL+"/f", dest))
	if sourcetest.Holds(t, dest, content); !resumed.Load() {
		t.Error("apt started over")
	}
	if err := aptDownload(t.Context(), server.URL+"/gone", dest+"2"); !errors.Is(err, fetch.ErrNotFound) {
		t.Errorf("got %v", err)
	}
}
