package suite

import (
	"fmt"
	"slices"
	"strings"

	"pagelength/tools/browser"
)

// What a write and a read can give.
const (
	stored  = "stored"
	dropped = "dropped"
	shared  = "shared"
	empty   = "empty"
	refused = "refused"
	hung    = "hung"
)

// distance is how far a reader is from the third party that wrote.
type distance int

const (
	nowhere distance = iota
	samePage
	sameSite // another load of the same top-level site
	anywhere // under another top-level site, or as one
)

// span is how far state travels under one policy: it must reach as far as least,
// and must not reach beyond most.
type span struct{ least, most distance }

func exactly(d distance) span { return span{d, d} }

var maybeAnywhere = span{sameSite, anywhere}

// reach has a span for each policy, in want's order.
type reach [len(policies)]span

var (
	// partitionedReach is that of state which stock Chromium keys by top-level site.
	partitionedReach = reach{
		exactly(sameSite), exactly(nowhere), exactly(sameSite), exactly(samePage), exactly(sameSite),
		exactly(sameSite), exactly(sameSite),
	}
	storageReach = partitionedReach.but(Permissive, exactly(anywhere))
	cookieReach  = storageReach.but(Stock, exactly(anywhere)).but(StockCookiesBlocked, exactly(nowhere))
	// All five policies split the network's state by top-level site. Of stock
	// builds the desktop browser does, and the headless shell does not.
	networkReach = partitionedReach.but(Blocking, span{nowhere, samePage}).
			but(Stock, maybeAnywhere).but(StockCookiesBlocked, maybeAnywhere)
	// The series cannot keep the legacy file system off the disk, and so refuses it.
	legacyReach = storageReach.but(PageLength, span{nowhere, samePage}).but(SiteLength, span{nowhere, sameSite})
)

func (r reach) but(p Policy, s span) reach {
	r[slices.Index(policies[:], p)] = s
	return r
}

// mechanism is a way to keep a token. Package web has its code under this name.
type mechanism struct {
	name  string
	reach reach
	trait trait
}

type trait int

const (
	// silent mechanisms must not throw even where they store nothing.
	silent trait = 1 << iota
	// perTab state never leaves its tab.
	perTab
	// live state ends with the document that wrote it.
	live
	// served tokens come from the server, so their writes work under any policy.
	served
)

var mechanisms = []mechanism{
	{"script-cookie", cookieReach, silent},
	{"http-cookie", cookieReach, silent},
	{"cookie-store", cookieReach, 0},
	{"partitioned-cookie", partitionedReach, silent},
	{"local-storage", storageReach, silent},
	{"session-storage", storageReach, silent | perTab},
	{"indexeddb", storageReach, 0},
	{"cache-storage", storageReach, 0},
	{"opfs", storageReach, 0},
	{"legacy-file-system", legacyReach, 0},
	{"bucket", storageReach, 0},
	{"shared-worker", storageReach, 0},
	{"service-worker", storageReach, 0},
	{"broadcast-channel", storageReach, live},
	{"web-lock", storageReach, live},
	// A blob URL stores nothing, so blocking need not break it.
	{"blob-url", storageReach.but(Blocking, span{nowhere, samePage}), live},
	{"http-cache", networkReach, served},
	{"etag", networkReach, served},
	// Left alone, Blink's memory cache serves every page in a process.
	{"script-cache", networkReach.but(Permissive, maybeAnywhere), served},
	{"http-auth", networkReach.but(Permissive, maybeAnywhere).but(StockCookiesBlocked, exactly(nowhere)), 0},
	{"socket", networkReach, served},
	{"tls-session", networkReach, served},
}

var core = named("script-cookie", "http-cookie", "local-storage", "indexeddb")

// named returns the mechanisms that have these names.
func named(names ...string) []mechanism {
	var picked []mechanism
	for _, name := range names {
		i := slices.IndexFunc(mechanisms, func(m mechanism) bool { return m.name == name })
		picked = append(picked, mechanisms[i])
	}
	return picked
}

// without returns the mechanisms that lack a trait.
func without(t trait) []mechanism {
	return slices.DeleteFunc(slices.Clone(mechanisms), func(m mechanism) bool { return m.trait&t != 0 })
}

// wantWrite is what a third party's write should give.
func (m mechanism) wantWrite() (w want) {
	for i, s := range m.reach {
		switch {
		case s.least > nowhere || m.trait&served != 0:
			w[i] = stored
		case s.most > nowhere:
			w[i] = stored + "|" + m.orRefused(dropped)
		default:
			w[i] = m.orRefused(dropped)
		}
	}
	return w
}

// wantRead is what a third party should read at a distance from the write.
func (m mechanism) wantRead(d distance) (w want) {
	for i, s := range m.reach {
		miss := either(s.least == nowhere, m.orRefused(empty), empty)
		switch {
		case d <= s.least:
			w[i] = shared
		case d <= s.most:
			w[i] = shared + "|" + miss
		default:
			w[i] = miss
		}
	}
	return w
}

func (m mechanism) orRefused(answer string) string {
	return either(m.trait&(silent|served) != 0, answer, answer+"|"+refused)
}

// finding is what one mechanism's write or read gave.
type finding struct {
	Found, Hung   bool
	Handle, Error string
}

func (f finding) word(found, missing string) string {
	switch {
	case f.Hung:
		return hung
	case f.Error != "":
		return refused
	}
	return either(f.Found, found, missing)
}

type findings map[string]finding

// tokens is one token for each of some mechanisms.
type tokens struct {
	mechanisms []mechanism
	id         string
	// origin is the server behind the network's mechanisms, if not the node's own.
	origin  site
	written findings
}

func (t tokens) token(m mechanism) string { return t.id + "-" + m.name }

func (t tokens) all() (list []string) {
	for _, m := range t.mechanisms {
		list = append(list, t.token(m))
	}
	return list
}

func (n node) probeTokens(action string, t tokens, order []mechanism) (found findings) {
	var names []string
	handles := map[string]string{}
	for _, m := range order {
		names = append(names, m.name)
		handles[m.name] = t.written[m.name].Handle
	}
	// A quarter of the step's time lets a few mechanisms hang and still be named.
	limit := browser.Scale(stepTimeout / 4).Milliseconds()
	probe := map[string]any{"id": t.id, "names": names, "origin": t.origin, "handles": handles, "limit": limit}
	n.get(&found, action, probe)
	return found
}

// write stores new tokens, and reads each back.
func (n node) write(list []mechanism) tokens { return n.writeTo("", list) }

func (n node) writeTo(origin site, list []mechanism) tokens {
	t := tokens{mechanisms: list, id: unique(), origin: origin}
	t.written = n.probeTokens("write", t, list)
	return t
}

// read looks for tokens. Web Storage reaches other processes with no signal, so
// it is written early and read late, with round trips in between.
func (n node) read(t tokens) findings {
	order := slices.Clone(t.mechanisms)
	slices.Reverse(order)
	return n.probeTokens("read", t, order)
}

// store is write for a third party, with the proof that the write worked.
func (n node) store(list []mechanism) tokens { return n.storeTo("", list) }

func (n node) storeTo(origin site, list []mechanism) tokens {
	t := n.writeTo(origin, list)
	for _, m := range list {
		n.r.checkFinding("write, "+m.name, t.written[m.name], stored, dropped, m.wantWrite())
	}
	return t
}

// storeReal is write for a first party, where it must work under any policy.
func (n node) storeReal(list []mechanism) tokens {
	t := n.write(list)
	var failures []string
	for _, m := range list {
		if f := t.written[m.name]; !f.Found {
			failures = append(failures, m.name+" "+f.word(stored, dropped)+" "+f.Error)
		}
	}
	if len(failures) > 0 {
		n.r.must(fmt.Errorf("%s", strings.Join(failures, "; ")), "write as a first party")
	}
	return t
}

// sees checks what n reads of a third party's tokens at a distance.
func (n node) sees(name string, t tokens, d distance) {
	n.seesAs(name, t, func(m mechanism) want { return m.wantRead(d) })
}

// seesAll checks that n reads every token under any policy.
func (n node) seesAll(name string, t tokens) {
	n.seesAs(name, t, func(mechanism) want { return always(shared) })
}

func (n node) seesAs(name string, t tokens, wants func(mechanism) want) {
	found := n.read(t)
	for _, m := range t.mechanisms {
		n.r.checkFinding(name+", "+m.name, found[m.name], shared, empty, wants(m))
	}
}

func (r *run) checkFinding(name string, f finding, found, missing string, w want) {
	r.check(name, f.word(found, missing), w.but(StockCookiesBlocked, ""), f.Error)
}
