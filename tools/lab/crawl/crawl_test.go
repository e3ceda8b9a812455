package crawl

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"image/jpeg"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"pagelength/tools/browser"
	"pagelength/tools/browser/cdp"
	"pagelength/tools/browser/loopback"
	"pagelength/tools/lab/studydb"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// serve starts testdata/web.txtar below mux's own routes, and returns the
// options of a crawl of it by one profile of the installed browser.
func serve(t *testing.T, mux *http.ServeMux, urls ...string) Options {
	t.Helper()
	binary, err := browser.Find()
	if errors.Is(err, browser.ErrNotFound) {
		t.Skip("skipped:", err)
	}
	must(t, err)
	archive, err := txtar.ParseFile("testdata/web.txtar")
	must(t, err)
	for _, file := range archive.Files {
		mux.HandleFunc(strings.Replace(file.Name, "index", "{$}", 1), func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Set-Cookie", "header=for-"+r.Host+"; SameSite=None; Secure")
			http.ServeContent(w, r, file.Name, time.Time{}, strings.NewReader(string(file.Data)))
		})
	}
	server, err := loopback.Start(mux)
	must(t, err)
	t.Cleanup(func() { server.Close() })
	return testOptions(binary, server.Flags(), urls)
}

func testOptions(binary string, flags, urls []string) Options {
	const limit = time.Minute
	return Options{
		URLs: urls, Policies: []studydb.Policy{{Name: "installed", Browser: binary}}, Profiles: 1, Passes: 1,
		Timing: Timing{Navigation: limit, Dwell: limit, Quiet: 300 * time.Millisecond},
		OwnWeb: append(flags, "--site-per-process"),
	}
}

func newDB(t *testing.T, dir string) *studydb.DB {
	t.Helper()
	db, err := studydb.Create(filepath.Join(dir, "study.db"))
	must(t, err)
	t.Cleanup(func() { db.Close() })
	return db
}

// dump lists every visit, edge and cookie as a line, in order.
func dump(t *testing.T, db *studydb.DB) (lines []string) {
	t.Helper()
	s, err := db.Snapshot()
	must(t, err)
	must(t, s.Scan(t.Context(), func(v studydb.Visit) error {
		lines = append(lines, fmt.Sprintf("%s pass %d: %s", v.URL, v.Pass, cmp.Or(v.ErrorKind, "complete")))
		for _, f := range v.Frames {
			for _, id := range f.EdgeIDs {
				lines = append(lines, fmt.Sprintf("%s: %s", f.URL, s.Edges[id]))
			}
			for _, c := range f.Sent {
				lines = append(lines, fmt.Sprintf("%s: sent %v", f.URL, c))
			}
			for _, l := range f.Leaks {
				lines = append(lines, fmt.Sprintf("%s: leaked %s %s to %s in the %s", f.URL, l.Store, l.Value, l.Site, l.Place))
			}
			for _, c := range f.Set {
				lines = append(lines, fmt.Sprintf("%s: set %v", f.URL, c))
			}
		}
		return nil
	}))
	slices.Sort(lines)
	return lines
}

func wantLines(t *testing.T, got []string, prefix string, want ...string) {
	t.Helper()
	for _, line := range want {
		if !slices.Contains(got, prefix+line) {
			t.Errorf("missing: %s%s", prefix, line)
		}
	}
}

func TestFramesAndWorkersAreRecordedFromTheirFirstScript(t *testing.T) {
	mux, arrived := http.NewServeMux(), make(chan bool, 3)
	mux.HandleFunc("/arrive", func(http.ResponseWriter, *http.Request) { arrived <- true })
	mux.HandleFunc("/hold", func(_ http.ResponseWriter, r *http.Request) {
		for range cap(arrived) {
			select {
			case <-arrived:
			case <-r.Context().Done():
			}
		}
	})
	mux.HandleFunc("/redirect", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Set-Cookie", "hop=1; SameSite=None; Secure")
		http.Redirect(w, r, "https://widget.test/", http.StatusFound)
	})
	opts, db := serve(t, mux, "https://top.test/"), newDB(t, t.TempDir())
	_, err := Run(t.Context(), db, opts)
	must(t, err)
	got := dump(t, db)
	t.Log(strings.Join(got, "\n"))
	wantLines(t, got, "https://top.test/: ", "frame-owner > cross DOM > dom-root widget.test")
	wantLines(t, got, "https://inner.test/: ", "script inner.test > read storage call (deep) > local-storage")
	wantLines(t, got, "https://widget.test/: ",
		"set {hop.test hop 1}", "set {widget.test header for-widget.test}",
		"sent {widget.test header for-widget.test}", "sent {widget.test script from-a-script}",
		"dom-root > request start (Script) > resource cdn.test", "resource cdn.test > request complete (2xx) > dom-root",
		"dom-root > execute > script cdn.test", "script cdn.test > js call > js-builtin Math.random",
		"frame-owner > cross DOM > dom-root inner.test")
	wantLines(t, got, "https://widget.test/: script widget.test > ",
		"storage set (first) > local-storage", "storage set (inBlank) > local-storage", "storage set (script) > cookie-jar",
		"read storage call (tab) > session-storage", "storage set (intact) > session-storage",
		"create node > frame-owner IFRAME", "insert node > html-element P", "insert node > text",
		"js call > web-api fetch", "uncaught exception (TypeError) > dom-root", "request start (WebSocket) > resource widget.test",
		"js call > js-builtin Date.now", "request start (Fetch) > resource dedicated.test",
		"js call > js-builtin Date.parse", "request start (Fetch) > resource shared.test",
		"js call > js-builtin Date.getTimezoneOffset", "request start (Fetch) > resource service.test")
}

func TestAPageCannotSeeTheRecorder(t *testing.T) {
	mux, said := http.NewServeMux(), make(chan string, 2)
	mux.HandleFunc("/say", func(_ http.ResponseWriter, r *http.Request) { said <- r.URL.Query().Get("text") })
	opts := serve(t, mux, "https://curious.test/")
	_, err := Run(t.Context(), newDB(t, t.TempDir()), opts)
	must(t, err)
	b, _, err := browser.Open(t.Context(), browser.Options{Flags: opts.OwnWeb, OwnPages: true}, opts.URLs[0], "")
	must(t, err)
	defer b.Kill()
	if len(said) != 2 {
		t.Fatalf("the page spoke %d times", len(said))
	}
	if recorded, plain := <-said, <-said; recorded != plain || !strings.Contains(plain, "native code") {
		t.Errorf("in a crawl the page saw\n%s\nand in a plain browser\n%s", recorded, plain)
	}
}

func TestAVisitKeepsItsLog(t *testing.T) {
	mux := http.NewServeMux()
	mux.HandleFunc("/collect", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "never read") })
	mux.HandleFunc("bounce.test/", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Set-Cookie", "own=first-party")
		http.Redirect(w, r, "https://banner.test/", http.StatusFound)
	})
	opts, db := serve(t, mux, "https://bounce.test/"), newDB(t, t.TempDir())
	opts.Screenshots = true
	opts.Script = `await new Promise(done => setTimeout(done, 600)); document.querySelector('button')?.click();`
	_, err := Run(t.Context(), db, opts)
	must(t, err)
	got := dump(t, db)
	wantLines(t, got, "https://stores.test/: leaked ",
		"local-storage local-1111 to t.test in the URL", "session-storage session-2222 to stores.test in the x-id header",
		"indexeddb database-3333 to t.test in the body", "cache-storage cached-4444 to t.test in the body",
		"cookie cookie-5555 to t.test in the body", "file file-6666 to t.test in the URL")

	s, err := db.Snapshot()
	must(t, err)
	v := s.Visits[0]
	must(t, errors.Join(s.ReadFrames(&v), s.ReadLog(&v)))
	var log []string
	for _, r := range v.Log.Requests {
		log = append(log, fmt.Sprint(r.URL, " hop ", r.Hop, " ", r.Status, " on ", v.Frames[r.Frame].Page))
	}
	for _, m := range v.Log.Console {
		log = append(log, v.Frames[m.Frame].URL+" "+m.Level+" "+m.Text)
	}
	wantLines(t, log, "https://",
		"bounce.test/ hop 0 302 on https://banner.test/", "banner.test/ hop 1 200 on https://banner.test/",
		"t.test/collect?id=local-1111 hop 0 200 on https://next.test/", "plain.test/ hop 0 200 on https://banner.test/",
		"stores.test/ warning stored 6")
	if !slices.Contains(v.Log.Requests[0].ResponseHeaders, studydb.Header{"set-cookie", "own=first-party"}) {
		t.Errorf("the redirect has the headers %q", v.Log.Requests[0].ResponseHeaders)
	}
	if text := strings.Join(got, "\n"); strings.Contains(text, "first-party") || strings.Contains(text, "setTimeout") {
		t.Errorf("a first party's cookie or the user's script counts:\n%s", text)
	}
	if _, err := jpeg.Decode(bytes.NewReader(v.Log.Screenshot)); err != nil {
		t.Error("the screenshot:", err)
	}
	// The page reads none of its answers, and must count as quiet all the same.
	if v.Took >= opts.Dwell {
		t.Errorf("the visit took all of %v", v.Took)
	}
}

func TestAResumeKeepsItsSettingsAndItsSpellings(t *testing.T) {
	db := newDB(t, t.TempDir())
	opts := testOptions("no-browser-is-needed", nil, []string{"https://a.test/", "https://b.test/"})
	must(t, db.AddPolicy(opts.Policies[0]))
	p, err := db.AddProfile(studydb.Profile{Policy: "installed", Number: 1})
	must(t, err)
	must(t, db.NoteSettings(&p, opts.settings().encode()))
	_, err = db.Add(
		studydb.Visit{Key: studydb.Key{Profile: p.ID, Pass: 1, URL: "https://a.test:443/"}},
		studydb.Visit{Key: studydb.Key{Profile: p.ID, Pass: 1, URL: "https://b.test/"}, ErrorKind: "dns"})
	must(t, err)
	for want, change := range map[string]func(*Options){
		"<nil>":                        func(o *Options) { o.Jobs, o.Flags = 3, []string{browser.NoSandbox} },
		"--dwell 1m0s, not --dwell 1s": func(o *Options) { o.Dwell = time.Second },
		`not --flag ["--lang=de"]`:     func(o *Options) { o.Flags = []string{"--lang=de"} },
		"--script (none), not":         func(o *Options) { o.Script = "scroll(0, 9)" },
		// The failure is planned again, and so needs the profile's folder.
		"browser profile is not in": func(o *Options) { o.RedoFailed = true },
	} {
		changed := opts
		change(&changed)
		if _, err := Run(t.Context(), db, changed); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBadPagesAreCountedAndTheCrawlGoesOn(t *testing.T) {
	mux := http.NewServeMux()
	mux.HandleFunc("hung.test/", func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	mux.HandleFunc("cut.test/", func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	mux.HandleFunc("file.test/", func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Disposition", "attachment") })
	opts, db := serve(t, mux, "https://hung.test/"), newDB(t, t.TempDir())
	opts.Navigation = time.Second
	if summary, err := Run(t.Context(), db, opts); !errors.Is(err, ErrAllFailed) || summary.Errors["timeout"] != 1 {
		t.Errorf("got %+v, %v", summary, err)
	}

	opts.Navigation, opts.Dwell = time.Minute, 500*time.Millisecond
	opts.URLs = []string{"https://cut.test/", "https://file.test/", "https://plain.test/missing", "https://busy.test/"}
	summary, err := Run(t.Context(), db, opts)
	must(t, err)
	if got, want := fmt.Sprint(summary), "{4 0 4 0 map[http:1 network:1 not-a-page:1]}"; got != want {
		t.Errorf("got %s, want %s:\n%s", got, want, strings.Join(dump(t, db), "\n"))
	}
}

func TestCrashesAreTheVisitsResult(t *testing.T) {
	for _, kind := range []string{"browser-crash", "page-crash"} {
		mux, loading := http.NewServeMux(), make(chan bool, 1)
		mux.HandleFunc("/hold", func(_ http.ResponseWriter, r *http.Request) {
			loading <- true
			<-r.Context().Done()
		})
		opts := serve(t, mux)
		b, err := browser.Launch(t.Context(), browser.Options{Flags: append(opts.OwnWeb, "about:blank"), OwnPages: true})
		must(t, err)
		go func() {
			if <-loading; kind == "browser-crash" {
				b.Kill()
				return
			}
			targets, _ := b.Conn.Targets(t.Context())
			i := slices.IndexFunc(targets, func(info cdp.TargetInfo) bool { return info.Type == "page" })
			if session, err := b.Conn.Attach(t.Context(), targets[i].TargetID); err == nil {
				session.Send("Page.crash", nil)
			}
		}()
		v := studydb.Visit{Key: studydb.Key{URL: "https://widget.test/"}}
		must(t, opts.visit(t.Context(), b, &v))
		b.Kill()
		if v.ErrorKind != kind {
			t.Errorf("got %q (%s), want %s", v.ErrorKind, v.Error, kind)
		}
	}
}

func TestCookiesAreOnDiskBeforeTheBrowserExits(t *testing.T) {
	mux, db := http.NewServeMux(), newDB(t, t.TempDir())
	var loads atomic.Int32
	var returned atomic.Value
	mux.HandleFunc("keep.test/{$}", func(w http.ResponseWriter, r *http.Request) {
		returned.Store(r.Header.Get("Cookie"))
		http.SetCookie(w, &http.Cookie{Name: fmt.Sprint("load", loads.Add(1)), Value: "1", MaxAge: 3600})
		if loads.Load() == 2 {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		fmt.Fprint(w, `<!doctype html><link rel="icon" href="data:,">`)
	})
	opts := serve(t, mux, "https://keep.test/")
	opts.ProfileDir, opts.Retries = t.TempDir(), 1
	b, err := browser.Launch(t.Context(), browser.Options{
		Profile: filepath.Join(opts.ProfileDir, "installed-1", "live"), Flags: append(opts.OwnWeb, "about:blank"), OwnPages: true,
	})
	must(t, err)
	defer b.Kill()
	r := newRecorder(b.Conn, "")
	must(t, r.watch(t.Context(), opts.URLs[0], opts.Timing))
	must(t, r.saveCookies(t.Context()))
	b.Kill()

	// The second load fails and is undone, so the third has only the first's cookie.
	summary, err := Run(t.Context(), db, opts)
	must(t, err)
	if summary.Retried != 1 || len(summary.Errors) > 0 || returned.Load() != "load1=1" {
		t.Errorf("got %+v and the cookies %q", summary, returned.Load())
	}
}

const childSettings = "STORAGELAB_TEST_CHILD"

var countingURLs = []string{"https://count.test/a", "https://count.test/b"}

// TestMain lets the test binary be a crawl that can be killed.
func TestMain(m *testing.M) {
	settings := strings.Split(os.Getenv(childSettings), "\n")
	if len(settings) < 2 {
		os.Exit(m.Run())
	}
	db, err := studydb.Create(filepath.Join(settings[0], "study.db"))
	if err == nil {
		opts := testOptions(settings[1], settings[2:], countingURLs)
		opts.Passes = 2
		_, err = Run(context.Background(), db, opts)
	}
	fmt.Println("the child was not killed:", err)
}

// Each page sends the number of loads that the profile has seen, so a visit
// that is lost, doubled or half remembered shows.
func TestKilledCrawlResumesExactly(t *testing.T) {
	var child atomic.Pointer[os.Process]
	mux := http.NewServeMux()
	mux.HandleFunc("count.test/{page}", func(w http.ResponseWriter, r *http.Request) {
		loads := "x"
		if c, err := r.Cookie("loads"); err == nil {
			loads += c.Value
		}
		http.SetCookie(w, &http.Cookie{Name: "loads", Value: loads, Path: "/", MaxAge: 3600})
		fmt.Fprint(w, `<!doctype html><link rel="icon" href="data:,"><img src="/seen/`+loads+`">`)
	})
	mux.HandleFunc("count.test/seen/xxx", func(http.ResponseWriter, *http.Request) {
		// The third visit's cookie is set, and its browser will save it on the way out.
		if p := child.Swap(nil); p != nil {
			_ = p.Kill()
		}
	})
	opts := serve(t, mux, countingURLs...)
	opts.Passes = 2
	whole := newDB(t, t.TempDir())
	_, err := Run(t.Context(), whole, opts)
	must(t, err)
	wantLines(t, dump(t, whole), "https://count.test/b: ", "sent {count.test loads xxxx}")

	dir := t.TempDir()
	cmd := exec.Command(os.Args[0])
	cmd.Env = append(os.Environ(), childSettings+"="+strings.Join(append([]string{dir, opts.Policies[0].Browser}, opts.OwnWeb...), "\n"))
	cmd.Stdout = t.Output()
	must(t, cmd.Start())
	child.Store(cmd.Process)
	if cmd.Wait() == nil {
		t.Fatal("the crawl was not killed")
	}
	resumed := newDB(t, dir)
	summary, err := Run(t.Context(), resumed, opts)
	must(t, err)
	if summary.Earlier != 2 || summary.Visited != 2 {
		t.Errorf("got %+v, want 2 earlier visits and 2 new", summary)
	}
	if got, want := dump(t, resumed), dump(t, whole); !slices.Equal(got, want) {
		t.Errorf("resumed:\n%s\nwhole:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}

	opts.Passes, opts.ProfileDir = 3, t.TempDir()
	if _, err := Run(t.Context(), resumed, opts); err == nil || !strings.Contains(err.Error(), "browser profile is not in") {
		t.Errorf("resuming without the profile: %v", err)
	}
}

func TestKeptProfileOfVersion1IsRestored(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"state.json":   `{"version":1,"identity":"ID","live":"live","visiting":{"pass":1,"url":"https://a.test/"}}`,
		"live/Cookies": "spoilt", "live/Extra": "", "saved/Cookies": "good",
	} {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777))
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	if _, err := openKept(dir, studydb.Profile{Identity: "other"}, nil, false); err == nil {
		t.Error("another database's profile was accepted")
	}
	k, err := openKept(dir, studydb.Profile{Identity: "ID"}, nil, true)
	must(t, err)
	entries, _ := os.ReadDir(k.live())
	if cookies, _ := os.ReadFile(filepath.Join(k.live(), "Cookies")); string(cookies) != "good" || len(entries) != 1 {
		t.Errorf("restored %v with the cookies %q", entries, cookies)
	}
}

func TestParsePolicies(t *testing.T) {
	self, err := os.Executable()
	must(t, err)
	got, err := ParsePolicies([]string{"blocking", `a=--x "--y=b c"`, "b='" + self + `' --z=C:\d`, "c="}, self)
	must(t, err)
	for i, want := range []string{`["--third-party-storage=blocking"]`, `["--x" "--y=b c"]`, `["--z=C:\\d"]`, `[]`} {
		if flags := fmt.Sprintf("%q", got[i].Flags); flags != want || got[i].Browser != self {
			t.Errorf("%s: %s %s, want %s", got[i].Name, got[i].Browser, flags, want)
		}
	}
	for _, bad := range [][]string{{"pagelength"}, {`a=--x "b`}, {"blocking", "blocking"}, {"a=no-such-browser"}} {
		if _, err := ParsePolicies(bad, self); err == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}
