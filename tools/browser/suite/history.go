package suite

// These scenarios cover session history, in which a frame can keep an identifier
// without any storage.

import (
	"context"

	"pagelength/tools/browser"
)

const (
	kept = "kept"
	lost = "lost"
)

// historyMarks is what a frame finds of the token that markHistory left.
type historyMarks struct {
	Name, State, Field, URL string
	Scroll                  int
}

// markFrame leaves a token in the history entry of the frame in a page's markup.
func (n node) markFrame() (token string) {
	token = unique()
	n.spawn("frame", "firstFrame").do("markHistory", token)
	return token
}

func (n node) frameMarks() (marks historyMarks) {
	n.spawn("frame", "firstFrame").get(&marks, "historyMarks")
	return marks
}

// formPage is a page of A whose markup has a frame of T with a form.
func (r *run) formPage() string { return r.A.page("frame", r.T.page("form", "")) }

func goingBack(r *run) {
	r.ownBrowser(browser.Options{Flags: []string{"--disable-features=BackForwardCache"}})
	page := r.open(r.formPage())
	token := page.markFrame()
	t := page.frame(r.T).store(core)
	page.leave("follow", r.C.page()).leave("back")

	// The form and the scroll position come back only after the frame has loaded.
	var marks historyMarks
	r.within(r.patience(), func() bool {
		marks = page.frameMarks()
		return marks.Field == token && marks.Scroll > 0
	})
	r.check("the frame's history.state", either(marks.State == token, kept, lost), always(kept))
	r.check("its form", either(marks.Field == token, kept, lost), always(kept))
	r.check("its scroll position", either(marks.Scroll > 0, kept, lost), always(kept))
	page.frame(r.T).sees("its storage", t, sameSite)
}

func windowName(r *run) {
	token := unique()
	name := func(n node) string {
		var marks historyMarks
		n.get(&marks, "historyMarks")
		return either(marks.Name == token, kept, lost)
	}
	page := r.open(r.A.page())
	page.do("markHistory", token)
	nextPage := page.leave("follow", r.A.page("article", "2"))
	r.check("the tab's name on the site's next page", name(nextPage), always(kept))
	r.check("the tab's name on another site", name(page.leave("follow", r.C.page())), always(lost).unprotected(kept))

	token = unique()
	popup := page.spawn("popup", "popup", r.A.page(), token)
	r.check("the name that an opener gave its popup", name(popup), always(kept))
}

func copiedSessions(r *run) {
	if !r.ownDesktop(desktopProfile{}) {
		return
	}
	address := r.formPage()
	page := r.open(address)
	token := page.markFrame()
	extension := r.extension()
	check := func(how string, copy node) {
		marks := copy.frameMarks()
		found := marks.Name == token || marks.State == token || marks.Field == token || marks.URL == token
		r.check("the frame's mark in a "+how+" tab", either(found, kept, lost), inMemory(lost, kept))
	}
	// The renderer reports a frame's state to the browser when a timer runs out.
	r.pause(r.patience())

	extension.call(nil, "duplicateTab", address)
	duplicate := r.attachTo(address, page)
	check("duplicated", duplicate)
	duplicate.close()

	page.close()
	extension.call(nil, "reopenTab")
	reopened := r.attachTo(address)
	check("reopened", reopened)

	token = reopened.markFrame()
	r.pause(r.patience())
	r.restart("--restore-last-session")
	r.checkDisk("the frame's mark in the saved session", r.search([]string{token})[token], offDisk)
	r.extension().call(nil, "showTab", address)
	check("restored", r.attachTo(address))
}

// attachTo waits for a tab at an address, other than those named, and for its page.
func (r *run) attachTo(address string, others ...node) node {
	known := map[string]bool{}
	for _, other := range others {
		known[other.tab.TargetID] = true
	}
	var id string
	r.until("a tab shows "+address, func() bool {
		for _, target := range r.targets() {
			if target.Type == "page" && target.URL == address && target.Subtype == "" && !known[target.TargetID] {
				id = target.TargetID
			}
		}
		return id != ""
	})
	page := node{r: r}
	r.step("attach to the tab", func(ctx context.Context) (err error) {
		page.tab, err = r.browser.Conn.AttachPage(ctx, id)
		return err
	})
	page.awaitAgent()
	return page
}
