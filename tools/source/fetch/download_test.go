package fetch

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"pagelength/testing/sourcetest"
	"pagelength/tools/base/safefile"
)

var must, fails, holds = sourcetest.Must, sourcetest.Fails, sourcetest.Holds

var content = strings.Repeat("chromium", 1000)

func TestMain(m *testing.M) {
	firstWait = time.Millisecond
	// Go reads the proxy variables once, and never uses them for loopback.
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Host == "mirror.invalid" {
			whole(w, r)
		}
	}))
	defer proxy.Close()
	_ = errors.Join(os.Setenv("HTTP_PROXY", proxy.URL), os.Setenv("NO_PROXY", "none.invalid"))
	m.Run()
}

func whole(w http.ResponseWriter, r *http.Request) {
	http.ServeContent(w, r, "", time.Time{}, strings.NewReader(content))
}

func cut(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Length", fmt.Sprint(len(content)))
	fmt.Fprint(w, content[:3000])
}

func status(code int, retryAfter string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", retryAfter)
		w.WriteHeader(code)
	}
}

// server gives its replies in turn, and repeats the last.
type server struct {
	url    string
	mutex  sync.Mutex
	ranges []string
}

func serve(t *testing.T, replies ...http.HandlerFunc) *server {
	s := &server{}
	listener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mutex.Lock()
		reply := replies[min(len(s.ranges), len(replies)-1)]
		s.ranges = append(s.ranges, r.Header.Get("Range"))
		s.mutex.Unlock()
		reply(w, r)
	}))
	t.Cleanup(listener.Close)
	s.url = listener.URL
	return s
}

func getFrom(t *testing.T, dir string, mirrors ...string) error {
	path, err := Get(t.Context(), dir, File{"f", sourcetest.SHA256(content), In(mirrors, "f")}, io.Discard)
	if data, _ := os.ReadFile(path); err == nil && string(data) != content {
		t.Error("the file has other bytes")
	}
	return err
}

var partialName = "f." + sourcetest.SHA256(content)[:12] + ".partial"

func TestACutDownloadResumesAndIsThenCached(t *testing.T) {
	s, dir := serve(t, cut, status(429, "0"), status(503, ""), whole), t.TempDir()
	must(t, getFrom(t, dir, s.url))
	must(t, getFrom(t, dir, s.url))
	if want := []string{"", "bytes=3000-", "bytes=3000-", "bytes=3000-"}; !slices.Equal(s.ranges, want) {
		t.Errorf("asked for %q, want %q", s.ranges, want)
	}
}

func TestALaterRunResumes(t *testing.T) {
	dir := t.TempDir()
	fails(t, getFrom(t, dir, serve(t, cut).url), "unexpected EOF, 5 times", "Run this again to resume")
	s := serve(t, whole)
	if must(t, getFrom(t, dir, s.url)); !slices.Equal(s.ranges, []string{"bytes=3000-"}) {
		t.Errorf("asked for %q", s.ranges)
	}
}

func TestWhateverAnEarlierRunLeft(t *testing.T) {
	noRanges := func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, content) }
	for _, left := range []string{"", content[:5], content, "garbage", content + "more"} {
		for _, reply := range []http.HandlerFunc{whole, noRanges} {
			must(t, getFrom(t, sourcetest.Files{partialName: left}.Write(t, t.TempDir()), serve(t, reply).url))
		}
	}
}

func TestASilentServerIsAskedAgain(t *testing.T) {
	defer func(old time.Duration) { stall = old }(stall)
	stall = 300 * time.Millisecond
	must(t, getFrom(t, t.TempDir(), serve(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }, whole).url))
}

func TestALongRetryAfterIsNotSatOut(t *testing.T) {
	fails(t, getFrom(t, t.TempDir(), serve(t, status(429, "7200")).url), "HTTP 429", "asks to wait 2h")
}

func TestAWrongChecksumIsRefusedAndLosesNothing(t *testing.T) {
	dir := sourcetest.Files{"f": "an older download"}.Write(t, t.TempDir())
	bad := serve(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "other") })
	fails(t, getFrom(t, dir, bad.url), "wrong checksum", sourcetest.SHA256("other"), sourcetest.SHA256(content))
	holds(t, filepath.Join(dir, "f"), "an older download")
	must(t, getFrom(t, dir, bad.url, serve(t, http.NotFound).url, serve(t, whole).url))
}

func TestAbsenceIsToldFromFailure(t *testing.T) {
	absent := serve(t, http.NotFound).url
	if err := getFrom(t, t.TempDir(), absent, t.TempDir()); !errors.Is(err, ErrNotFound) {
		t.Errorf("got %v", err)
	}
	secret := strings.Replace(serve(t, status(403, "")).url, "//", "//user:secret@", 1)
	if err := getFrom(t, t.TempDir(), absent, secret); errors.Is(err, ErrNotFound) || strings.Contains(err.Error(), "secret") {
		t.Errorf("got %v", err)
	}
}

func TestAFolderAnArchiveOrAProxyStandsIn(t *testing.T) {
	local := sourcetest.Files{"f": content}.Write(t, t.TempDir())
	for _, mirror := range []string{local, filepath.Join(local, "f"), "http://mirror.invalid"} {
		must(t, getFrom(t, t.TempDir(), mirror))
	}
}

func TestAFullDisk(t *testing.T) {
	dir, s := t.TempDir(), serve(t, whole)
	if !safefile.Exists("/dev/full") {
		t.Skip("this system has no /dev/full")
	}
	must(t, os.Symlink("/dev/full", filepath.Join(dir, partialName)))
	fails(t, getFrom(t, dir, s.url, s.url), "the disk is full", "--work")
	if len(s.ranges) != 1 || safefile.Exists(filepath.Join(dir, "f")) {
		t.Errorf("went on after a full disk: %d requests", len(s.ranges))
	}
}

func TestRunsAtOnceDownloadOnce(t *testing.T) {
	s, dir := serve(t, whole), t.TempDir()
	var runs sync.WaitGroup
	var failed atomic.Int32
	for range 4 {
		runs.Go(func() {
			if getFrom(t, dir, s.url) != nil {
				failed.Add(1)
			}
		})
	}
	if runs.Wait(); failed.Load() > 0 || len(s.ranges) != 1 {
		t.Errorf("%d runs failed, with %d requests", failed.Load(), len(s.ranges))
	}
}
