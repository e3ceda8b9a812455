package browser

import (
	"bytes"
	"errors"
	"fmt"
	"image/png"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pagelength/tools/browser/cdp"
	"pagelength/tools/browser/loopback"
)

func needBrowser(t *testing.T) {
	t.Helper()
	if _, err := Find(); errors.Is(err, ErrNotFound) {
		t.Skip("skipped:", err)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// nestedSites serves a page of a.test that frames b.test, which frames c.test.
func nestedSites(t *testing.T) []string {
	server, err := loopback.Start(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, "<!doctype html><title>%s</title><body style='background: #00f'>", r.Host)
		if next := map[string]string{"a.test": "b.test", "b.test": "c.test"}[r.Host]; next != "" {
			fmt.Fprintf(w, "<iframe src='https://%s/'></iframe>", next)
		}
	}))
	must(t, err)
	t.Cleanup(func() { server.Close() })
	return append(server.Flags(), "--site-per-process")
}

func TestOpenSavesAScreenshot(t *testing.T) {
	needBrowser(t)
	file := filepath.Join(t.TempDir(), "new folder", "page.png")
	b, visit, err := Open(t.Context(), Options{Flags: nestedSites(t), OwnPages: true}, "a.test", file)
	must(t, err)
	must(t, b.Close(t.Context()))
	if visit.Title != "a.test" || visit.URL != "https://a.test/" || visit.DevTools != "" {
		t.Errorf("got %+v", visit)
	}
	data, err := os.ReadFile(file)
	must(t, err)
	picture, err := png.Decode(bytes.NewReader(data))
	must(t, err)
	if red, _, blue, _ := picture.At(1, 1).RGBA(); red != 0 || blue != 0xffff {
		t.Errorf("the screenshot's corner is %v, want the page's blue", picture.At(1, 1))
	}
	if _, err := os.Stat(b.Profile); err == nil {
		t.Error("the temporary profile remains")
	}
}

func TestACommandEndsWithItsBrowser(t *testing.T) {
	needBrowser(t)
	ctx := t.Context()
	b, err := Launch(ctx, Options{Flags: nestedSites(t), OwnPages: true})
	must(t, err)
	defer b.Kill()
	page, err := b.Conn.NewPage(ctx)
	must(t, err)
	waiting := page.Send("Runtime.evaluate", cdp.Params{"expression": "new Promise(() => {})", "awaitPromise": true})
	b.Kill()
	if err := waiting.Wait(ctx, nil); !cdp.Gone(err) {
		t.Errorf("a command outlived the browser: %v", err)
	}
}

func TestLaunchQuotesAProgramThatFails(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("skipped: needs a shell script")
	}
	script := filepath.Join(t.TempDir(), "browser")
	must(t, os.WriteFile(script, []byte("#!/bin/sh\necho unknown policy >&2\nexit 5\n"), 0o777))
	_, err := Launch(t.Context(), Options{Binary: script})
	if err == nil || !strings.Contains(err.Error(), "exit status 5") || !strings.Contains(err.Error(), "unknown policy") {
		t.Errorf("got %v", err)
	}
}

func TestFind(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	t.Setenv(EnvBrowser, "")
	if _, err := Find(); !errors.Is(err, ErrNotFound) {
		t.Errorf("with an empty PATH: %v", err)
	}
	// Tests skip on ErrNotFound, so a mistyped setting must not give it.
	t.Setenv(EnvBrowser, "mistyped")
	if _, err := Find(); err == nil || errors.Is(err, ErrNotFound) || !strings.Contains(err.Error(), EnvBrowser) {
		t.Errorf("with a wrong setting: %v", err)
	}
}

func TestLaunchRefusesABadScale(t *testing.T) {
	for _, scale := range []string{"fast", "0", "-1", "NaN", "1,5"} {
		t.Setenv(EnvTimeoutScale, scale)
		if _, err := Launch(t.Context(), Options{}); err == nil || !strings.Contains(err.Error(), EnvTimeoutScale) {
			t.Errorf("%s: %v", scale, err)
		}
	}
}

func TestJoinLists(t *testing.T) {
	got := joinLists([]string{"--enable-features=A", "--x=1", "--disable-features=B", "--enable-features=C,D", "--x=2"})
	want := []string{"--enable-features=A,C,D", "--x=1", "--disable-features=B", "--x=2"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
