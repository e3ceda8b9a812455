package suite

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/browser"
)

// onDisk lists the mechanisms that Chromium writes to a profile.
var onDisk = named("script-cookie", "http-cookie", "cookie-store", "partitioned-cookie", "local-storage",
	"session-storage", "indexeddb", "cache-storage", "opfs", "legacy-file-system", "bucket", "service-worker",
	"http-cache", "etag", "script-cache")

// disk searches a profile for a third party's tokens. The first party writes
// after it in the same ways, and the search waits for those tokens, so that an
// absence means "never" rather than "not yet".
func disk(r *run) {
	profile := r.newFolder()
	visit := func() (third, first tokens) {
		r.ownBrowser(browser.Options{Profile: profile})
		page := r.open(r.A.page())
		third = page.frame(r.T).store(onDisk)
		first = page.storeReal(onDisk)
		page.do("flushCookies")
		return third, first
	}
	search := func(t tokens) map[string]string { return r.search(t.all()) }
	report := func(when string, t tokens) {
		found := search(t)
		for _, m := range onDisk {
			r.checkDisk(when+", "+m.name, found[t.token(m)], offDisk)
		}
	}

	third, first := visit()
	r.until("the first party's tokens are on disk", func() bool { return len(search(first)) == len(onDisk) })
	report("while the page lives", third)
	r.browser.Kill()
	report("after kill -9", third)

	third, first = visit()
	r.must(r.browser.Close(r.ctx), "exit")
	allSaved := len(search(first)) == len(onDisk)
	r.check("the first party's tokens after exit", either(allSaved, "on disk", "absent"), always("on disk"))
	report("after exit", third)
}

// namesOnDisk searches for the third party's host name, which a database may keep
// even when it has nothing else of that site.
func namesOnDisk(r *run) {
	r.ownBrowser(browser.Options{Profile: r.newFolder()})
	page := r.open(r.A.page())
	frame := page.frame(r.T)
	frame.store(onDisk)
	// A frame's later navigations are the ones that history records.
	frame.do("pushState")
	page.do("request", "image", r.T.url("set", "page"))
	page.do("request", "favicon", r.T.url("as", "icon"))
	page.storeReal(onDisk)
	r.must(r.browser.Close(r.ctx), "exit")

	found := r.search([]string{r.A.host(), r.T.host()})
	r.checkDisk("the first party's name", found[r.A.host()], always("on disk"))
	r.checkDisk("the third party's name", found[r.T.host()], offDisk)
}

func credentiallessDisk(r *run) {
	r.ownBrowser(browser.Options{Profile: r.newFolder()})
	list := named("local-storage", "indexeddb", "cache-storage", "opfs")
	page := r.open(r.A.page())
	third := page.credentiallessFrame(r.T).write(list)
	first := page.storeReal(list)
	r.until("the first party's tokens are on disk", func() bool { return len(r.search(first.all())) == len(list) })
	found := r.search(third.all())
	for _, m := range list {
		r.checkFinding("write, "+m.name, third.written[m.name], stored, dropped, always(stored))
		r.checkDisk(m.name, found[third.token(m)], offDisk)
	}
}

// largeBlobs needs no wait: Chromium has written a blob by the time it hands it over.
func largeBlobs(r *run) {
	r.ownBrowser(browser.Options{Profile: r.newFolder()})
	page := r.open(r.A.page())
	keep := func(name string, n node, w want) {
		token := unique()
		r.check(name+", read back", either(n.text("largeBlob", token) == token, stored, dropped), always(stored))
		r.checkDisk(name, r.search([]string{token})[token], w)
	}
	frame := page.frame(r.T)
	keep("the third party's blob", frame, offDisk)
	for _, kind := range []string{"shared", "service"} {
		name := "its " + kind + " worker"
		if worker, started := frame.thirdPartyWorker(name, kind, "/agent.js"); started {
			keep(name+"'s blob", worker, offDisk)
		}
	}
	keep("the first party's blob", page, always("on disk"))
}

// roomForMegabytes matters because storage in memory takes its quota from elsewhere.
func roomForMegabytes(r *run) {
	worker, thrown := r.open(r.A.page()).frame(r.T).worker("dedicated", "/agent.js")
	r.check("the worker starts", yesNo(thrown == ""), always("yes"), thrown)
	for _, kind := range []string{"indexeddb", "cache-storage", "sync-access-handle"} {
		var size int
		thrown := worker.attempt(&size, "storeLarge", kind)
		r.check("8 MiB, "+kind, either(size == 8<<20, stored, refused), always(stored).but(Blocking, refused), thrown)
	}
}

// offDisk is what to expect of a third party's token.
var offDisk = inMemory("absent", "on disk")

func (r *run) checkDisk(name, file string, w want) {
	r.check(name, either(file != "", "on disk", "absent"), w, file)
}

// search looks for markers in the profile of the scenario's own browser.
func (r *run) search(markers []string) map[string]string {
	found, err := findMarkers(r.browser.Profile, markers)
	r.must(err, "search the profile")
	return found
}

// searchIn looks for a marker in one file or folder of that profile, which may be absent.
func (r *run) searchIn(part, marker string) string {
	found, err := findMarkers(filepath.Join(r.browser.Profile, part), []string{marker})
	if !errors.Is(err, fs.ErrNotExist) {
		r.must(err, "search the profile")
	}
	return either(found[marker] == "", "", part)
}

// findMarkers returns, for each ASCII marker under root, a file that has it in
// its name or its bytes. Chromium stores text as Latin-1, UTF-8 or UTF-16.
func findMarkers(root string, markers []string) (map[string]string, error) {
	found := map[string]string{}
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		var data []byte
		if err == nil && entry.Type().IsRegular() {
			data, err = os.ReadFile(path)
		}
		// A running browser deletes files as we go.
		if errors.Is(err, fs.ErrNotExist) && path != root {
			return nil
		}
		if err != nil {
			return err
		}
		name := strings.TrimPrefix(path, root+string(filepath.Separator))
		for _, marker := range markers {
			// Zeros between the letters match UTF-16 of either byte order.
			forms := [][]byte{[]byte(marker), []byte(strings.Join(strings.Split(marker, ""), "\x00"))}
			holds := func(form []byte) bool { return bytes.Contains(data, form) }
			if found[marker] == "" && (strings.Contains(name, marker) || slices.ContainsFunc(forms, holds)) {
				found[marker] = filepath.ToSlash(name)
			}
		}
		return nil
	})
	return found, err
}
