package suite

// This scenario covers what Chrome keeps by origin alone, under whichever site.

import (
	"crypto/ed25519"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"slices"
	"time"
)

func originState(r *run) {
	public, private, err := ed25519.GenerateKey(nil)
	r.must(err, "make a key for origin trials")
	profile := desktopProfile{rules: []rule{{kind: "notifications", party: r.T, setting: allow}}}
	if !r.ownDesktop(profile, "--origin-trial-public-key="+base64.StdEncoding.EncodeToString(public)) {
		return
	}
	page := r.open(r.T.page())
	r.check("notifications, T's own page", page.text("notificationPermission"), always("granted"))
	frame := page.navigate(r.A.page()).frame(r.T)
	withheld := inMemory("denied", "granted")
	r.check("notifications, T's frame", frame.text("notificationPermission"), withheld)
	worker := frame.spawn("worker", "worker", "dedicated", "/agent.js")
	r.check("notifications, T's worker", worker.text("notificationPermission"), withheld)
	r.check("Background Fetch, T's frame", frame.text("permission", "background-fetch"), inMemory("denied", "prompt"))

	// T has installed no payment handler, and a true answer would say so.
	var canPay bool
	page.get(&canPay, "canMakePayment", r.T.url("as", "missing"))
	r.check("canMakePayment()", yesNo(canPay), always("yes").unprotected("no"))

	// The first party does the same afterwards, so an absence does not mean "not yet".
	enrolled := func(s site) string { return s.page("header", "Origin-Trial:"+persistentTrialToken(private, s)) }
	page.frameAt(enrolled(r.U)).do("pushState")
	page.navigate(enrolled(r.C))
	const trials, history = "Default/shared_proto_db", "Default/History"
	r.until("the first party's trial is on disk", func() bool { return r.searchIn(trials, r.C.host()) != "" })
	r.must(r.browser.Close(r.ctx), "exit")
	r.checkDisk("a frame's persistent origin trial", r.searchIn(trials, r.U.host()), offDisk)
	r.checkDisk("the first party in the history", r.searchIn(history, r.C.host()), always("on disk"))
	r.checkDisk("a frame's navigation in the history", r.searchIn(history, r.U.host()), offDisk)
}

// persistentTrialToken returns a token of version 3 for Chromium's sample trial.
func persistentTrialToken(key ed25519.PrivateKey, s site) string {
	const form = `{"origin": "%s:443", "feature": "FrobulatePersistent", "expiry": %d}`
	payload := fmt.Appendf(nil, form, s, time.Now().Add(24*time.Hour).Unix())
	version := []byte{3}
	body := append(binary.BigEndian.AppendUint32(nil, uint32(len(payload))), payload...)
	signature := ed25519.Sign(key, slices.Concat(version, body))
	return base64.StdEncoding.EncodeToString(slices.Concat(version, signature, body))
}
