package pilot

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/browser/loopback"
)

func read(t *testing.T, text string, top int) (string, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "list")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	list, err := ReadList(path, top)
	if err != nil {
		return "", err
	}
	return strings.Join(list.URLs, " "), nil
}

func zipped(files ...string) string {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for pair := range slices.Chunk(files, 2) {
		w, _ := archive.Create(pair[0])
		fmt.Fprint(w, pair[1])
	}
	archive.Close()
	return data.String()
}

func TestReadListAsPeopleSave(t *testing.T) {
	for _, text := range []string{
		"1,a.test\r\n2,b.test\r\n3,c.test",
		zipped("top-1m.csv", "1,a.test\n2,b.test\n", "__MACOSX/._top-1m.csv", "x"),
		"\ufeffTop sites, from top-1m.csv\n\nRank;Domain\n1;\"A.test\"\n;\n2; b.test \n",
		"\xff\xfea\x00.\x00t\x00e\x00s\x00t\x00\r\x00b\x00.\x00t\x00e\x00s\x00t\x00",
		"# ours\nhttps://a.test/#top\na.test\nb.test  # the second\n",
		"url,rank\nhttps://a.test/,1\nhttps://b.test/,2\n",
		"#REF!,a.test\n2,b.test\n",
		"Name,Domain\nDaily.example,a.test\nBooking.example,b.test\n",
		`"","Rank","Root.Domain"` + "\n\"1\",1,\"a.test\"\n\"2\",2,\"b.test\"\n",
		"Source:,tranco-list.eu\nrank,domain\n1,a.test\n2,b.test\n",
		"From,tranco-list.eu\n1,a.test\n2,b.test\n",
		"url,notes\nhttps://a.test/,\"one\nc.test\"\nhttps://b.test/,\n",
		"https://a.test/,1\nhttps://b.test/,2\n",
		"rank,domain\n1,a.test\nrank,domain\n1,b.test\n",
		"Domain\nhttps://a.test:443\nA.test.\nb.test,\n",
		"1 a.test\n2 b.test\n",
		"a.test\t1\nb.test\t2\n",
	} {
		if got, err := read(t, text, 2); got != "https://a.test/ https://b.test/" {
			t.Errorf("%q gave %q, %v", text, got, err)
		}
	}
	const odd = "https://a.test/x,y;z http://127.0.0.1:8080/?q=1 https://xn--bcher-kva.test/"
	if got, err := read(t, "https://a.test/x,y;z\nhttp://127.0.0.1:8080?q=1\nBücher.test", 0); got != odd {
		t.Errorf("got %q, %v", got, err)
	}
	for text, cause := range map[string]string{
		"":                                   "no domain",
		"<!doctype html>":                    "HTML",
		"a.test\nftp://b.test\n":             `:2: "ftp://b.test" is not`,
		"a.test, b.test\n":                   "several columns",
		"https://a.test/x,https://b.test/\n": "more than one URL",
		"https://a.test/x,1\nhttps://b.test/y,2\n": "add a header",
		"1,a.test\n2,b.test/x,y\n":                 ":2: it has more cells",
		"a.test\nb\xfccher.test\n":                 ":2: this is not UTF-8",
		"1,a.test\n2,\n":                           ":2:",
		zipped("[Content_Types].xml", "x"):         "save it as CSV",
	} {
		if _, err := read(t, text, 0); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %q", text, err, cause)
		}
	}
}

func TestReadListSaysWhatItMerges(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("l", []byte("domain\na.test\nhttps://a.test/#x\nwww.a.test\nb.test\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	list, err := ReadList("l", 2)
	want := []string{
		`l:1: taking "domain" for a heading`, `l:3: "https://a.test/#x" is the page of line 2, and counts once`,
		`l:4: "www.a.test" may be the page of line 2; both are kept`, "l: using the first 2 sites; --top changes that",
	}
	if err != nil || !slices.Equal(list.Notes, want) {
		t.Errorf("got %q, %v", list, err)
	}
}

func serve(t *testing.T) *loopback.Server {
	server, err := loopback.Start(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Host == "dead.test", r.Host == "plain.test" && r.TLS != nil, strings.HasSuffix(r.URL.Path, "gone"):
			http.NotFound(w, r)
		case r.Host == "scripted.test":
			fmt.Fprint(w, `<!doctype html><body><script>document.body.appendChild(document.createElement('a')).href = '/next'</script>`)
		default:
			fmt.Fprint(w, `<!doctype html><a href="a/">a</a><a href="b/#x">b</a><a href="c/">c</a><a href="gone">`,
				`<a href="/"></a><a href="https://other.test/"></a><a href="mailto:x@a.test"></a>`)
		}
	}))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { server.Close() })
	return server
}

func TestWalkIsSeededAndStaysOnItsSite(t *testing.T) {
	opts := Options{Depth: 3, Jobs: 2, Timeout: time.Minute, Fetch: HTTPFetcher(serve(t).Client())}
	walk := func(seed uint64, starts ...string) []string {
		opts.Seed = seed
		result, err := Run(t.Context(), starts, opts)
		if err != nil {
			t.Fatal(err)
		}
		return result.URLs
	}
	all := walk(1, "https://plain.test/", "https://dead.test/", "https://a.test/")
	if len(all) != 8 || all[0] != "http://plain.test/" || !strings.HasPrefix(all[7], all[6]) || len(all[7]) != len("https://a.test/x/y/z/") {
		t.Fatal(all)
	}
	if alone := walk(1, "https://a.test/"); !slices.Equal(alone, all[4:]) {
		t.Errorf("the same seed gave %v and %v", alone, all[4:])
	}
	if slices.Equal(walk(2, "https://a.test/"), all[4:]) {
		t.Error("another seed gave the same walk")
	}
}

func TestBrowserFindsScriptedLinks(t *testing.T) {
	if _, err := browser.Find(); errors.Is(err, browser.ErrNotFound) {
		t.Skip("skipped:", err)
	}
	page, err := BrowserFetcher(browser.Options{Flags: serve(t).Flags()})(t.Context(), "https://scripted.test/")
	if err != nil || fmt.Sprint(page) != "{https://scripted.test/ [https://scripted.test/next]}" {
		t.Errorf("got %v, %v", page, err)
	}
}
