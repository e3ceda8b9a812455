package suite

import (
	"slices"
	"strings"
)

// Cases returns the matrix's columns. The first two prove that a write works as
// a first and as a third party. The rest are the five cases, the last of them in
// both directions.
func Cases() []string {
	return []string{
		"first-party", "write", "same-page", "two-tabs", "reload", "two-sites", "from-top-level", "to-top-level",
	}
}

// matrix tries every mechanism in every case, in five page loads.
func matrix(r *run, list []mechanism) {
	topLevel := r.open(r.T.page())
	page := r.open(r.A.page())
	writer, sibling := page.frame(r.T), page.frame(r.T)
	otherTab := r.open(r.A.page()).frame(r.T)
	otherSite := r.open(r.C.page()).frame(r.T)
	if slices.Contains(list, named("broadcast-channel")[0]) {
		for _, n := range []node{topLevel, sibling, otherTab, otherSite} {
			// Where the constructor throws, the reads say so.
			n.attempt(nil, "listen")
		}
	}

	first := topLevel.write(list)
	third := writer.write(list)
	// The readers that should find nothing come last, when a leak has had longest.
	onPage, fromTop := sibling.read(third), sibling.read(first)
	inTab, underC, toTop := otherTab.read(third), otherSite.read(third), topLevel.read(third)
	lasting := r.hasLastingCookie(r.T, third.token(named("script-cookie")[0]))
	reloaded := page.reload().frame(r.T).read(third)

	columns := []findings{first.written, third.written, onPage, inTab, reloaded, underC, fromTop, toTop}
	for _, m := range list {
		for i, cell := range m.row() {
			f := columns[i][m.name]
			cell.Got, cell.Detail = either(i < 2, f.word(stored, dropped), f.word(shared, empty)), f.Error
			r.checks = append(r.checks, cell)
		}
	}
	tieBreak := lastingCookieCheck
	tieBreak.Got = yesNo(lasting)
	r.checks = append(r.checks, tieBreak)
}

// lastingCookieCheck tells site-length from site-keyed, which differ only once a
// site's last tab has closed, and so agree in every cell.
var lastingCookieCheck = Check{
	Name:        "a third party's cookie could be saved in the profile",
	want:        inMemory("no", "yes").but(StockCookiesBlocked, "no"),
	namesPolicy: true,
}

// hasLastingCookie reports whether the browser holds a cookie in a jar that it
// can save. It cannot save one whose partition has a nonce.
func (r *run) hasLastingCookie(s site, name string) bool {
	return slices.ContainsFunc(r.storedCookies(s), func(c storedCookie) bool {
		return c.Name == name && c.PartitionKeyOpaque == nil
	})
}

// row returns the mechanism's cells, with what each policy should give.
func (m mechanism) row() []Check {
	otherTab := func(d distance) want {
		if m.trait&perTab != 0 {
			return everywhere(empty)
		}
		return m.wantRead(d)
	}
	reloaded, atTop := m.wantRead(sameSite), otherTab(anywhere)
	for i := range policies {
		// A live writer is on its way out, so even a shared store may be empty.
		if m.trait&live != 0 && reloaded[i] == shared {
			reloaded[i] += "|" + empty
		}
		// A top-level page may use every API, so there a refusal is never right.
		atTop[i] = strings.TrimSuffix(atTop[i], "|"+refused)
	}
	wants := []want{
		everywhere(stored), m.wantWrite(),
		m.wantRead(samePage), otherTab(sameSite), reloaded, otherTab(anywhere), otherTab(anywhere), atTop,
	}
	var cells []Check
	for i, name := range Cases() {
		cell := Check{Name: name + ", " + m.name, Mechanism: m.name, Case: name, want: wants[i], namesPolicy: true}
		cells = append(cells, cell)
	}
	return cells
}

func everywhere(answer string) want { return always(answer).but(StockCookiesBlocked, answer) }
