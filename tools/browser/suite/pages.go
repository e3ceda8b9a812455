package suite

// These scenarios are small pages of kinds that storage policies have broken.

import (
	"strings"

	"pagelength/tools/browser"
)

const (
	works  = "works"
	broken = "broken"
)

// needsStorage is the fate of a page that cannot work without storage.
var needsStorage = always(works).but(Blocking, broken)

func socketSession(r *run) {
	page := r.open(r.A.page())
	frame := page.frame(r.T)
	frame.do("request", "websocket", r.T.url("set", "session"))
	r.check("the second socket", frame.socketJar(r.T), thirdPartyJar("session"))
	later := page.reload().frame(r.T)
	r.check("a socket after a reload", later.socketJar(r.T), thirdPartyJar("session").but(PageLength, none))
}

func workerRoute(r *run) {
	page := r.open(r.A.page())
	route := func(frame node) string {
		return either(frame.text("frameText", "/scope/route") == "from the worker", works, broken)
	}
	frame := page.frame(r.T)
	_, thrown := frame.worker("service", "/agent.js")
	r.check("a URL that only the worker answers", route(frame), needsStorage, thrown)
	r.check("that URL after a reload", route(page.reload().frame(r.T)), needsStorage.but(PageLength, broken))
}

func workerDatabase(r *run) {
	frame := r.open(r.A.page()).frame(r.T)
	dedicated := frame.spawn("worker", "worker", "dedicated", "/agent.js")
	t := dedicated.store(named("indexeddb", "cache-storage", "opfs"))
	frame.sees("the frame reads", t, samePage)
	worker, thrown := frame.worker("service", "/agent.js")
	r.check("the service worker", either(thrown == "", works, broken), needsStorage, thrown)
	if thrown == "" {
		worker.sees("the service worker reads", t, samePage)
	}
}

func broadcasts(r *run) {
	page := r.open(r.A.page())
	nodes := []node{page.frame(r.T), r.open(r.C.page()).frame(r.T), r.open(r.T.page())}
	names := []string{"T under A", "T under C", "top-level T"}
	for _, n := range nodes {
		n.attempt(nil, "listen")
	}
	channel := named("broadcast-channel")
	for i, speaker := range nodes {
		write := speaker.store
		if i == 2 {
			write = speaker.storeReal
		}
		t := write(channel)
		for j, n := range nodes {
			if i != j {
				n.sees(names[j]+" hears "+names[i], t, anywhere)
			}
		}
	}
}

func blobAcrossTabs(r *run) {
	page := r.open(r.A.page())
	t := page.frame(r.T).store(named("blob-url"))
	page.frame(r.T).sees("the same page", t, samePage)
	r.open(r.A.page()).frame(r.T).sees("a second tab", t, sameSite)
}

func documentOpen(r *run) {
	page := r.open(viaRealVisits(r.A.page(), r.T))
	r.requireRealCookie(r.T)
	frame := page.frame(r.T)
	page.spawn("child", "localFrame", "document.open").do("setCookie", "own=1")
	child := frame.spawn("child", "localFrame", "document.open")
	child.do("setCookie", "page=1")
	r.check("T's child", child.scriptJar("cookies"), pageJar)
	r.check("T after its child set a cookie", frame.jar(r.T), pageJar)
	page.reload()
	r.check("A after a reload", page.jar(r.A), always("own"))
	r.check("T after a reload", page.jar(r.T), laterJar)
}

func fetchLogin(r *run) {
	page := r.open(r.A.page())
	page.do("text", r.T.url("set", "session"))
	r.check("after logging in", page.jar(r.T), thirdPartyJar("session"))
	r.check("after a reload", page.reload().jar(r.T), thirdPartyJar("session").but(PageLength, none))
}

// widget returns the scenario for a model of one of the paper's broken pages.
func widget(name string, w want) func(*run) {
	return func(r *run) {
		page := r.open(r.A.page())
		show := func(check string, properties map[string]string, w want) {
			var report struct {
				Works  bool
				Detail string
			}
			page.get(&report, "widget", string(r.T)+"/widgets/"+name+".html", properties)
			r.check(check, either(report.Works, works, broken), w, report.Detail)
		}
		show("as a third party", nil, w)
		// This proves that the model can break: storage throws in an opaque origin.
		show("where storage throws", map[string]string{"sandbox": "allow-scripts"}, always(broken))
	}
}

func unknownPolicy(r *run) {
	b, err := r.launch(r.ctx, browser.Options{Flags: []string{Policy("no-such-policy").Flag()}})
	if err == nil {
		b.Kill()
	}
	named := err != nil && strings.Contains(err.Error(), "no-such-policy")
	got := either(err == nil, "starts", either(named, "refuses", "fails without naming it"))
	r.check("the browser", got, always("refuses").but(Stock, "starts"))
}
