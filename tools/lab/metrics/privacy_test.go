package metrics

import (
	"slices"
	"strings"
	"testing"

	"pagelength/tools/lab/studydb"
)

func sets(site, value string) studydb.Frame {
	return studydb.Frame{URL: "https://" + site + "/", Set: []studydb.Cookie{{Site: site, Name: "id", Value: value}}}
}

func leaks(owner, to, value string) studydb.Frame {
	return studydb.Frame{URL: "https://" + owner + "/", Leaks: []studydb.Leak{{
		Owner: owner, Store: "local-storage", Key: "uid", Value: value,
		Site: to, URL: "https://" + to + "/b", Place: "URL", Encoding: "base64",
	}}}
}

func wantNote(t *testing.T, r *Result, part string) {
	t.Helper()
	if !slices.ContainsFunc(r.Notes, func(note string) bool { return strings.Contains(note, part) }) {
		t.Errorf("no note has %q: %q", part, r.Notes)
	}
}

func TestAFrameCountsUnderThePageThatEmbeddedIt(t *testing.T) {
	f := newFixture(t)
	frames := []studydb.Frame{sends("chips.test", "kept-for-old"), does("static.old.test", "a")}
	f.visit("x-1", 1, "old.test/", slices.Clone(frames)...)
	frames[0].Page, frames[1].Page = "https://old.test/moved", "https://old.test/moved"
	f.visit("x-1", 1, "old.test/moved", frames...).FinalURL = "https://new.test/"
	r := f.analyze(nil)
	wantText(t, r.Privacy[0].CrossSite.Counts, "[]")
	wantText(t, r.Privacy[0].CrossTime.Counts, "[{old.test 1}]")
	wantText(t, r.Counts.ThirdPartyFrames, "2")
}

func TestAFailureIsNoPrivacy(t *testing.T) {
	f := newFixture(t)
	for _, profile := range []string{"permissive-1", "other-1"} {
		f.visit(profile, 1, "a.test/", sends("t.test", profile+"-id"))
		f.visit(profile, 1, "b.test/", sends("t.test", profile+"-id"))
	}
	f.visit("permissive-1", 1, "flaky.test/", sends("t.test", "permissive-1-id"))
	f.visit("other-1", 1, "flaky.test/").ErrorKind = "http"
	f.visit("permissive-1", 1, "not-yet-crawled.test/", sends("t.test", "permissive-1-id"))
	r := f.analyze(nil)
	for _, p := range slices.Concat(r.Privacy, r.PrivacyAll, r.PrivacyAny) {
		wantText(t, p.CrossSite.Counts, "[{t.test 2}]")
	}
	wantNote(t, r, "the 2 of 4 page loads")
}

func TestABaselineThatBlocksCookiesIsRefused(t *testing.T) {
	f := newFixture(t)
	f.visit("stock-1", 1, "a.test/", sets("t.test", "first-try"))
	f.visit("stock-1", 1, "b.test/", sets("t.test", "second-try"))
	wantNote(t, f.analyze(nil), "blocks third-party cookies")

	f.visit("open-1", 1, "a.test/", sets("t.test", "comes-back"))
	f.visit("open-1", 1, "b.test/", sends("t.test", "comes-back"))
	if _, err := f.try(nil); err == nil || !strings.Contains(err.Error(), "stock, blocks third-party cookies") {
		t.Errorf("got %v", err)
	}
	wantNote(t, f.analyze(func(o *Options) { o.BlockingBaseline = true }), "blocks third-party cookies")
	wantText(t, f.analyze(func(o *Options) { o.Baseline = "open" }).PrivacyAny[1].CrossSite.Counts, "[{t.test 2}]")
}

func TestOneReturnIsRecognised(t *testing.T) {
	f := newFixture(t)
	f.visit("x-1", 1, "a.test/", sets("t.test", "comes-back"), sets("refused.test", "never-comes-back"))
	f.visit("x-1", 2, "a.test/", sends("t.test", "comes-back"), sets("refused.test", "never-comes-back"))
	r := f.analyze(nil)
	wantText(t, r.Privacy[0].CrossTime.Counts, "[]")
	wantText(t, r.Privacy[0].Recognised.Counts, "[{a.test 1}]")
	wantNote(t, r, "recognised")
}

func TestPassesOnlyCountsAsTheAuthorsDo(t *testing.T) {
	f := newFixture(t)
	f.visit("x-1", 1, "a.test/", sends("t.test", "two-passes"), sends("u.test", "one-pass-only"))
	f.visit("x-1", 1, "a.test/more", sends("u.test", "one-pass-only"))
	f.visit("x-1", 2, "b.test/", sends("t.test", "two-passes"))
	// Another profile has the value, but for another site.
	f.visit("x-2", 1, "a.test/", sends("other.test", "two-passes"))
	f.visit("x-2", 1, "a.test/more")
	f.visit("x-2", 2, "b.test/")
	text, code := f.analyze(nil).Privacy[0], f.analyze(func(o *Options) { o.PassesOnly = true }).Privacy[0]
	wantText(t, []any{text.CrossSite.Counts, text.CrossTime.Counts}, "[[] [{a.test 1}]]")
	wantText(t, []any{code.CrossSite.Counts, code.CrossTime.Counts}, "[[{t.test 2}] [{a.test 1} {b.test 1}]]")
}

func TestTrackersAndSyncsAreNamedWithTheirEvidence(t *testing.T) {
	f := newFixture(t)
	for _, site := range []string{"a.test", "b.test"} {
		everyone := leaks("ls.test", "ls.test", "same-for-all")
		f.visit("permissive-1", 1, site, everyone, leaks("ls.test", "ls.test", "visitor-1"),
			leaks("ls.test", "partner.test", "visitor-1"), leaks(site, "analytics.test", "own-id-of-"+site))
		f.visit("page-length-1", 1, site, everyone, leaks("ls.test", "partner.test", "fresh-on-"+site))
	}
	r := f.analyze(nil)
	wantText(t, r.PrivacyAll[0].CrossSite.Counts, "[]")
	wantText(t, r.PrivacyAny[0].CrossSite.Counts, "[{ls.test 2} {partner.test 2}]")
	const seen = "local-storage uid of ls.test = visitor-1, in the URL (base64) of https://ls.test/b, on https://"
	wantText(t, r.Trackers[0], "{ls.test [{permissive [a.test b.test] [] ["+seen+"a.test (permissive-1, pass 1) "+
		seen+"b.test (permissive-1, pass 1)]} {page-length [] [] []}]}")
	var syncs []any
	for _, s := range r.Syncs {
		syncs = append(syncs, s.Policy, s.From, s.To, s.Sites, s.Lasting)
	}
	wantText(t, syncs,
		"[permissive ls.test partner.test [a.test b.test] true page-length ls.test partner.test [a.test b.test] false]")
}

func TestFramesMatchAcrossRandomParameters(t *testing.T) {
	f := newFixture(t)
	at := func(urls ...string) (frames []studydb.Frame) {
		for _, address := range urls {
			frames = append(frames, studydb.Frame{URL: "https://w.test/" + address})
		}
		return frames
	}
	f.visit("x-1", 1, "a.test/", at("v?id=1&cb=11", "v?id=2&cb=12", "ad;ord=5?77", "s?id=1", "s?id=2", "s?id=3")...)
	f.visit("x-2", 1, "a.test/", at("v?id=1&cb=21", "v?id=2&cb=22", "ad;ord=6?88", "s?id=1", "lone")...)
	r := f.analyze(nil)
	var names []string
	for _, in := range r.Instances {
		names = append(names, strings.TrimPrefix(in.Frame, "https://w.test/"))
	}
	wantText(t, names, "[ad;ord=*?* s?id=1 v?id=1&cb=* v?id=2&cb=*]")
	wantText(t, r.Counts.Unmatched, "3")
}

func TestABrokenFrameIsShownUnderEachPolicy(t *testing.T) {
	f := newFixture(t)
	for profile, letters := range map[string]string{"permissive-1": "ab", "blocking-1": "a"} {
		v := f.visit(profile, 1, "a.test/", does("other.test", "a"), does("w.test", letters))
		v.Logged, v.Log.Screenshot = true, []byte(letters)
		v.Log.Console = []studydb.Message{{Frame: 0, Text: "another frame's"}, {Frame: 1, Level: "log", Text: letters}}
	}
	exhibits := f.analyze(nil).Exhibits
	if len(exhibits) != 1 {
		t.Fatal(exhibits)
	}
	views := map[string][]any{}
	for _, v := range exhibits[0].Views {
		views[v.Policy] = []any{v.Changed, string(v.Screenshot), v.Console}
	}
	wantText(t, views, "map[blocking:[true a [{1 log a}]] permissive:[false ab [{1 log ab}]]]")
}
