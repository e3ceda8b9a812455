package metrics

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/studydb"
)

// fixture builds a study from profile names and short descriptions of frames.
type fixture struct {
	t      *testing.T
	db     *studydb.DB
	visits []studydb.Visit
	ids    map[string]int64
}

func newFixture(t *testing.T) *fixture {
	db, err := studydb.Create(filepath.Join(t.TempDir(), "study.db"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { db.Close() })
	return &fixture{t: t, db: db, ids: map[string]int64{}}
}

func (f *fixture) visit(profile string, pass int, page string, frames ...studydb.Frame) *studydb.Visit {
	if f.ids[profile] == 0 {
		p, err := studydb.ParseProfile(profile)
		if err == nil {
			err = f.db.AddPolicy(studydb.Policy{Name: p.Policy})
		}
		if p, _ = f.db.AddProfile(p); err != nil {
			f.t.Fatal(err)
		}
		f.ids[profile] = p.ID
	}
	page = "https://" + page
	f.visits = append(f.visits, studydb.Visit{Key: studydb.Key{Profile: f.ids[profile], Pass: pass, URL: page}, FinalURL: page, Frames: frames})
	return &f.visits[len(f.visits)-1]
}

func (f *fixture) analyze(change func(*Options)) *Result {
	r, err := f.try(change)
	if err != nil {
		f.t.Fatal(err)
	}
	return r
}

func (f *fixture) try(change func(*Options)) (*Result, error) {
	opts := Defaults()
	opts.Filter.Add("||ads.test^")
	if change != nil {
		change(&opts)
	}
	if _, err := f.db.Add(f.visits...); err != nil {
		f.t.Fatal(err)
	}
	return Analyze(f.t.Context(), f.db, opts)
}

func sends(site, value string) studydb.Frame {
	return studydb.Frame{URL: "https://" + site + "/", Sent: []studydb.Cookie{{Site: site, Name: "id", Value: value}}}
}

func edge(from, to behaviour.Type, detail string) behaviour.Edge {
	return behaviour.Edge{Source: behaviour.Node{Type: from}, Kind: "does", Detail: detail, Target: behaviour.Node{Type: to}}
}

// does makes a frame with a storage edge for each small letter and a text edge
// for each capital.
func does(site, letters string) studydb.Frame {
	f := studydb.Frame{URL: "https://" + site + "/"}
	for _, letter := range letters {
		target := behaviour.LocalStorage
		if letter < 'a' {
			target = behaviour.Text
		}
		f.Edges = append(f.Edges, edge(behaviour.Script, target, string(letter)))
	}
	return f
}

func wantText(t *testing.T, got any, want string) {
	t.Helper()
	if text := fmt.Sprint(got); text != want {
		t.Errorf("got  %s\nwant %s", text, want)
	}
}

func TestTrackability(t *testing.T) {
	f := newFixture(t)
	pixel := sends("pixel.test", "pixel-identifier")
	pixel.Top = true
	for _, page := range []string{"a.test/", "www.a.test/more", "b.test/"} {
		f.visit("x-1", 1, page, sends("wide.test", "12345678"), sends("short.test", "1234567"), sends("common.test", "same-for-all"),
			sends("fresh.test", "new-for-"+page), sends("ads.test", "ad-identifier"), sends("a.test", "first-party-on-a"), pixel)
		f.visit("x-2", 1, page)
	}
	f.visit("x-1", 2, "b.test/", sends("fresh.test", "new-for-b.test/"))
	f.visit("x-2", 2, "b.test/")
	f.visit("x-2", 1, "common.test/", sends("common.test", "same-for-all"))

	r := f.analyze(nil)
	wantText(t, r.Privacy[0].CrossSite.Counts, "[{wide.test 2}]")
	wantText(t, r.Privacy[0].CrossTime.Counts, "[{a.test 1} {b.test 1}]")
	wantText(t, r.PrivacyAll[0].CrossSite.Counts, "[{ads.test 2} {pixel.test 2} {wide.test 2}]")
	wantText(t, r.PrivacyAll[0].CrossTime.Total.Value, "4")
	wantText(t, []int{r.Privacy[0].Flows, r.Privacy[1].Flows}, "[5 0]")
}

func TestCompatibilityAndBrokenFrames(t *testing.T) {
	f := newFixture(t)
	others := []studydb.Frame{does("empty.test", ""), does("ads.test", "a"), does("cdn.a.test", "a")}
	f.visit("permissive-1", 1, "a.test/", append(others, does("w.test", "ab"), does("w.test", "cnX"), does("gone.test", "g"))...)
	f.visit("permissive-2", 1, "a.test/", append(others, does("w.test", "abcX"), does("gone.test", "g"))...)
	f.visit("blocking-1", 1, "a.test/", append(others, does("w.test", "ae"))...)
	// A failed visit has no frames, and that is no breakage.
	f.visit("permissive-1", 1, "b.test/", does("v.test", "a"))
	f.visit("permissive-2", 1, "b.test/", does("v.test", "a"))
	f.visit("blocking-1", 1, "b.test/").ErrorKind = "timeout"

	r := f.analyze(nil)
	wantText(t, r.Instances, "[{https://a.test/ https://empty.test/ 1 [NaN NaN]} {https://a.test/ https://w.test/ 1 [0.75 0.2]}]")
	wantText(t, r.Compatibility.Mean("blocking").Value, "0.2")
	wantText(t, r.CompatibilityAll.Mean("permissive").Value, "0.8")
	wantText(t, r.Compatibility.Profiles[0].Curve, "[[0 0] [1 0.375]]")
	wantText(t, r.Policies[1].Errors, "map[timeout:1]")
	wantText(t, r.Broken, "[{blocking https://gone.test/ https://a.test/ 1 1 1 [{script > does (g) > local-storage 1}] [] 0} "+
		"{blocking https://w.test/ https://a.test/ 1 0 0.55 [{script > does (b) > local-storage 1} {script > does (c) > local-storage 1} "+
		"{script > does (X) > text 1}] [{script > does (e) > local-storage 1}] 0}]")
}

// The search must agree with one that filters the edges for each subset.
func TestSearchAgreesWithBruteForce(t *testing.T) {
	const instances = 6
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	var sets [instances][3]map[behaviour.Edge]bool
	for i := range sets {
		var pool []behaviour.Edge
		for range 40 {
			pool = append(pool, edge(behaviour.Type(random.IntN(behaviour.NumTypes)), behaviour.Type(random.IntN(behaviour.NumTypes)), ""))
		}
		for p, profile := range []string{"permissive-1", "permissive-2", "blocking-1"} {
			frame := studydb.Frame{URL: "https://w.test/"}
			sets[i][p] = map[behaviour.Edge]bool{}
			for _, e := range pool {
				if random.IntN(10) > 2*p {
					frame.Edges, sets[i][p][e] = append(frame.Edges, e), true
				}
			}
			f.visit(profile, 1, fmt.Sprintf("s%d.test/", i), frame)
		}
	}
	jaccard := func(x, y map[behaviour.Edge]bool, types behaviour.Types) float64 {
		var both, sum float64
		for _, set := range []map[behaviour.Edge]bool{x, y} {
			for e := range set {
				if types>>e.Source.Type&1 == 1 && types>>e.Target.Type&1 == 1 {
					if sum++; x[e] && y[e] {
						both += 0.5
					}
				}
			}
		}
		return both / (sum - both)
	}
	gaps := make([]float64, behaviour.AllTypes+1)
	for types := range behaviour.AllTypes + 1 {
		for _, s := range sets {
			if gap := jaccard(s[0], s[1], types) - jaccard(s[0], s[2], types); !math.IsNaN(gap) {
				gaps[types] += gap / instances
			}
		}
	}
	r := f.analyze(func(o *Options) { o.Types = 0 })
	if best := r.Search.Best[0]; math.Abs(best.Gap-slices.Max(gaps)) > 1e-9 || math.Abs(best.Gap-gaps[best.set]) > 1e-9 {
		t.Errorf("found %+v, but the widest gap is %v", best, slices.Max(gaps))
	}
	wantText(t, r.Compatibility.Types, fmt.Sprint(r.Search.Best[0].Types))
}

// Half of 100 sites score 1 and half 0, so the standard error is 0.05, however
// many pages each site has.
func TestBootstrapDrawsWholeSites(t *testing.T) {
	f := newFixture(t)
	for i := range 400 {
		page := fmt.Sprintf("s%d.test/%d", i%100, i)
		f.visit("permissive-1", 1, page, does("w.test", "a"))
		f.visit("blocking-1", 1, page, does("w.test", strings.Repeat("a", i%2)))
	}
	mean := f.analyze(nil).Compatibility.Mean("blocking")
	if mean.Value != 0.5 || math.Abs(mean.Interval[0]-0.402) > 0.02 || math.Abs(mean.Interval[1]-0.598) > 0.02 {
		t.Errorf("got %s, want 0.5 and about 0.402 to 0.598", mean.Text(3))
	}
}

func TestCompareWithPaper(t *testing.T) {
	for leaks, want := range map[bool]string{false: "[true true true]", true: "[true false false]"} {
		f := newFixture(t)
		for pass := 1; pass <= 2; pass++ {
			for _, site := range []string{"a.test", "b.test"} {
				f.visit("permissive-1", pass, site, does("w.test", "ab"), sends("t.test", "permissive-1"))
				f.visit("permissive-2", pass, site, does("w.test", "ab"), sends("t.test", "permissive-2"))
				f.visit("site-keyed-1", pass, site, does("w.test", "ab"), sends("t.test", "kept-on-"+site))
				f.visit("blocking-1", pass, site, does("w.test", "a"), does("t.test", ""))
				if leaks {
					f.visit("page-length-1", pass, site, does("w.test", "a"), sends("t.test", "leaks-on-"+site))
				} else {
					f.visit("page-length-1", pass, site, does("w.test", "ab"), sends("t.test", fmt.Sprint("load-", site, pass)))
				}
			}
		}
		var holds []bool
		for _, check := range f.analyze(nil).CompareWithPaper() {
			holds = append(holds, check.Holds)
		}
		wantText(t, holds, want)
	}
}
