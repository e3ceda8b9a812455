package suite

// These scenarios cover shared and service workers, which outlive a frame and
// may serve several.

import (
	"context"
	"strings"

	"pagelength/tools/browser"
)

// thirdPartyWorker starts a worker, and checks under name that only blocking refuses it.
func (n node) thirdPartyWorker(name, kind, script string) (worker node, started bool) {
	worker, thrown := n.worker(kind, script)
	w := always("started").but(Blocking, "started|"+refused)
	n.r.check(name, either(thrown == "", "started", refused), w, thrown)
	return worker, thrown == ""
}

func thirdPartyWorkers(r *run) {
	frame := r.openTracked().frame(r.T)
	for _, kind := range []string{"shared", "service"} {
		name := "T's " + kind + " worker"
		script := r.probe(r.T, "as", "agent")
		worker, started := frame.thirdPartyWorker(name, kind, script.url)
		if !started {
			continue
		}
		r.check(name+"'s script", script.jar(), pageJar)
		r.check(name+" fetches T", worker.jar(r.T), pageJar)
		r.check(name+" opens a WebSocket to T", worker.socketJar(r.T), pageJar)
		if kind == "service" {
			r.check(name+"'s cookieStore", worker.scriptJar("storeCookies"), pageJar)
		}
	}
}

func firstPartyWorkers(r *run) {
	page := r.openTracked()
	page.do("request", "fetch", r.A.url("set", "real"))
	r.check("the page fetches T", page.jar(r.T), pageJar)
	// Such a worker belongs to no page, so there is no load whose jar it could use.
	noPage := pageJar.keyed(none)
	for _, kind := range []string{"shared", "service"} {
		name := "A's " + kind + " worker"
		imported := r.probe(r.T, "as", "script")
		worker := page.spawn(kind+" worker", "worker", kind, r.A.url("as", "agent", "import", imported.url))
		r.check(name+" imports from T", imported.jar(), noPage)
		r.check(name+" fetches T", worker.jar(r.T), noPage)
		r.check(name+" opens a WebSocket to T", worker.socketJar(r.T), noPage)
		r.check(name+" fetches A", worker.jar(r.A), always("real"))
	}
}

// workerConnections has a worker of A outlive a page, with its connection to T.
func workerConnections(r *run) {
	page := r.open(r.A.page())
	start := func() node { return page.spawn("worker", "worker", "service", "/agent.js") }
	t := start().writeTo(r.T, named("socket"))
	r.check("the server hears the token", t.written["socket"].word(stored, dropped), always(stored))
	page.reload()
	start().seesAs("the worker's request after a reload", t, func(mechanism) want { return inMemory(empty, shared) })
}

func (n node) socketJar(s site) string { return jarOf([]string{n.text("socketText", s.url())}) }

// workerDeleted asks the browser, since a page cannot see another load's worker.
func workerDeleted(r *run) {
	observer, page := r.open(r.C.page()), r.open(r.A.page())
	endBy := func(how string, third site, end func(), after want) {
		registered := func() bool { return observer.hasRegistration(third) }
		page.frame(third).store(named("service-worker"))
		r.check("the registration before "+how, yesNo(registered()), always("yes").but(Blocking, "no"))
		end()
		r.check("the registration after "+how, yesNo(!r.endsWithPage(registered)), after)
	}
	endBy("a reload", r.T, func() { page.reload() }, perLoad("no", "yes"))
	endBy("a crash", r.U, page.crash, perLoad("no", "yes"))
}

func workerSwept(r *run) {
	r.ownBrowser(browser.Options{Profile: r.newFolder()})
	page := r.open(r.A.page())
	page.frame(r.T).store(named("service-worker"))
	page.storeReal(named("service-worker"))
	r.browser.Kill()
	r.ownBrowser(browser.Options{Profile: r.browser.Profile})
	page = r.open(r.C.page())
	r.check("T's registration after kill -9 and a start", yesNo(page.hasRegistration(r.T)), inMemory("no", "yes"))
	r.check("A's registration after kill -9 and a start", yesNo(page.hasRegistration(r.A)), always("yes"))
}

// hasRegistration reports whether a site has a service worker under any key.
func (n node) hasRegistration(s site) (found bool) {
	n.r.step("list service workers", func(ctx context.Context) error {
		events := n.tab.Events("ServiceWorker.workerRegistrationUpdated")
		defer events.Close()
		if err := n.tab.Call(ctx, "ServiceWorker.enable", nil, nil); err != nil {
			return err
		}
		event, err := events.Next(ctx)
		if err != nil {
			return err
		}
		var update struct {
			Registrations []struct {
				ScopeURL  string
				IsDeleted bool
			}
		}
		if err := event.Decode(&update); err != nil {
			return err
		}
		for _, registration := range update.Registrations {
			found = found || (strings.HasPrefix(registration.ScopeURL, string(s)) && !registration.IsDeleted)
		}
		return n.tab.Call(ctx, "ServiceWorker.disable", nil, nil)
	})
	return found
}
