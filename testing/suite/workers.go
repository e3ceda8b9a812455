package suite

// These scenarios cover shared and service workers, which outlive a frame and
// may serve several.

func thirdPartyWorkers(r *run) {
	frame := r.openTracked().frame(r.T)
	for _, kind := range []string{"shared", "service"} {
		name := "T's " + kind + " worker"
		script := r.probe(r.T, "as", "agent")
		worker, thrown := frame.worker(kind, script.url)
		r.check(name, either(thrown == "", "started", refused), always("started").but(Blocking, "started|"+refused), thrown)
		if thrown != "" {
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
	// Such a worker belongs to no page, so page-length has no jar for it.
	noPage := laterJar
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

func (n node) socketJar(s site) string { return jarOf([]string{n.text("socketText", s.url())}) }
