package suite

// These scenarios cover requestStorageAccess().

import "pagelength/tools/browser/cdp"

// grantedJar is what a third party gets with a grant, which blocking and
// site-keyed do not honour.
var grantedJar = freshJar.keyed("real")

// grant stands for the user's answer to the prompt: third may use its real
// storage under top.
func (r *run) grant(top, third site, setting string) {
	r.command("Browser.setPermission", cdp.Params{
		"permission": cdp.Params{"name": "storage-access"}, "setting": setting,
		"origin": top, "embeddedOrigin": third,
	}, nil)
}

// requestAccess calls requestStorageAccess() after a click in the frame.
func (n node) requestAccess(address string) string {
	n.click(address)
	return either(n.attempt(nil, "requestStorageAccess") == "", "resolved", "rejected")
}

func storageAccess(r *run) {
	page := r.open(viaRealVisits(r.T.page(), r.T, r.U))
	item := page.storeReal(named("local-storage"))
	token := item.token(item.mechanisms[0])
	address := r.T.page("frame-id", unique())
	// Stock's answer to a frame that has its cookies already depends on the embedder.
	denied := always("rejected").unprotected("")
	handle := func(frame node) string {
		var value string
		thrown := frame.attempt(&value, "unpartitionedItem", token)
		return either(thrown != "", refused, either(value == token, shared, empty))
	}

	r.grant(r.A, r.T, "denied")
	frame := page.navigate(r.A.page()).frameAt(address)
	r.check("without a grant, the call", frame.requestAccess(address), denied)
	r.check("without a grant, T's fetch", frame.jar(r.T), freshJar)
	r.check("without a grant, T's real localStorage", handle(frame), always(refused).unprotected(""))

	r.grant(r.A, r.T, "granted")
	frame = page.reload().frameAt(address)
	r.check("with a grant but no call, T's fetch", frame.jar(r.T), freshJar)
	granted := func(answer string) want { return always(answer).but(Blocking, "").but(SiteKeyed, "") }
	r.check("with a grant, the call", frame.requestAccess(address), granted("resolved"))
	r.check("with a grant, T's fetch", frame.jar(r.T), grantedJar)
	r.check("with a grant, T's document.cookie", frame.scriptJar("cookies"), grantedJar)
	r.check("with a grant, T's WebSocket", frame.socketJar(r.T), grantedJar)
	r.check("with a grant, T's real localStorage", handle(frame), granted(shared))
	onward := r.probe(r.U)
	frame.do("request", "fetch", r.T.url("to", onward.url))
	r.check("with a grant, T's redirect to U", onward.jar(), freshJar)
	r.check("with a grant, T's fetch of U", frame.jar(r.U), freshJar)
	r.check("with a grant, A's fetch of T", page.jar(r.T), freshJar)

	r.grant(r.C, r.T, "denied")
	frame = page.navigate(r.C.page()).frameAt(address)
	r.check("under another site, the call", frame.requestAccess(address), denied)
	r.check("under another site, T's fetch", frame.jar(r.T), freshJar)
}

func revokedAccess(r *run) {
	address := r.T.page("frame-id", unique())
	r.grant(r.A, r.T, "granted")
	frame := r.open(r.A.page()).frameAt(address)
	frame.requestAccess(address)
	frame.do("watchCookies")
	own := r.open(r.T.page())
	hears := func(name string) string {
		own.do("setCookie", name+"=1")
		return yesNo(r.within(r.patience(), func() (heard bool) {
			frame.get(&heard, "recalls", name)
			return heard
		}))
	}
	// Stock and permissive need no grant.
	honoured := always("yes").but(Blocking, "no").but(SiteKeyed, "no")
	r.check("with a grant, a change to T's real cookies is heard", hears("before"), honoured)
	r.grant(r.A, r.T, "denied")
	r.check("once it is revoked", hears("after"), always("no").unprotected("yes"))
}

func popupLogin(r *run) {
	address := r.T.page("frame-id", unique())
	frame := r.open(r.A.page()).frameAt(address)
	popup := frame.spawn("popup", "popup", r.T.page("set", "real"))
	r.check("the popup", popup.jar(r.T), always("real"))
	frame.do("closePopup", popup.name())
	r.check("the frame after the popup closed", frame.jar(r.T), freshJar)
	r.grant(r.A, r.T, "granted")
	frame.requestAccess(address)
	r.check("the frame once access is granted", frame.jar(r.T), grantedJar)
}
