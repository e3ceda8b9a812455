package grade

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pagelength/tools/lab/adfilter"
	"pagelength/tools/lab/studydb"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newDB(t *testing.T) *studydb.DB {
	t.Helper()
	db, err := studydb.Create(filepath.Join(t.TempDir(), "study.db"))
	must(t, err)
	t.Cleanup(func() { db.Close() })
	return db
}

func importText(t *testing.T, text string) ([]studydb.Grade, error) {
	t.Helper()
	db, path := newDB(t), filepath.Join(t.TempDir(), "grades.csv")
	must(t, os.WriteFile(path, []byte(text), 0o666))
	_, err := Import(db, path)
	grades, _ := db.Grades()
	return grades, err
}

// The paper's grades are not public. These made-up ones have its agreement and kappa.
func TestMadeUpGradesGiveThePapersAgreement(t *testing.T) {
	text := "grader,page,policy,score\n"
	for i := range 150 {
		first, second := 1, 1
		if i < 5 {
			first, second = 3, 3
		} else if i < 12 {
			first, second = 3, 2
		}
		item := fmt.Sprintf("https://s%d.test/,%c", i/3, 'a'+i%3)
		text += fmt.Sprintf("first,%s,%d\nsecond,%s,%d\n", item, first, item, second)
	}
	grades, err := importText(t, text)
	must(t, err)
	r := Tally(grades)
	if want := "Agreement is 95.33% over 150 pairs of scores; Cohen's kappa is 0.69."; r.Summary() != want {
		t.Error(r.Summary())
	}
	if got := fmt.Sprint(r.Breakage); got != "[{a 50 4 4} {b 50 4 4} {c 50 4 4}]" {
		t.Error(got)
	}
}

func TestUndefinedAgreement(t *testing.T) {
	grades := []studydb.Grade{{Grader: "a", Score: 1}, {Grader: "b", Score: 1}}
	if r := Tally(grades); *r.Agreement != 1 || r.Kappa != nil {
		t.Error("with one score throughout:", r.Summary())
	}
	if r := Tally(grades[:1]); r.Agreement != nil || r.Unpaired != 1 {
		t.Error("with one grader:", r.Summary())
	}
}

func TestImportAsPeopleSave(t *testing.T) {
	want := []studydb.Grade{{Grader: "zoë", Pick: studydb.Pick{Page: "https://a.test/"}, Policy: "blocking", Score: 3, Note: "=blank, no video"}}
	var exported bytes.Buffer
	must(t, Export(&exported, want))
	if !strings.Contains(exported.String(), "'=blank") {
		t.Errorf("a spreadsheet would run the note in %q", exported.String())
	}
	for _, text := range []string{
		exported.String(),
		"grader,page,policy,score,note\nZoe\u0308,https://a.test/,blocking,3,=blank, no video",
		"sep=;\r\nRound 1;;\r\n\r\nScore (1-3);Grader;Page URL;Policy;Notes\r\n3,0; Zoë ;https://a.test/;Blocking;=blank, no video\r\n;;;;\r\n",
	} {
		if got, err := importText(t, text); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
	const header = "grader,page,policy,score,note\na,p,x,1,\n"
	for text, cause := range map[string]string{
		"a,p,x,1\n":                           "no header",
		header + "a,q,x,4,\n":                 `:3: the score "4"`,
		header + "a,q,x,,\n":                  ":3: the score is empty",
		header + "A,p,x,2,\n":                 ":3: line 2 gives",
		header + "a,q,x,1,\"open\na,r,x,1,\n": ":3: a quote is not closed",
	} {
		if got, err := importText(t, text); err == nil || !strings.Contains(err.Error(), cause) || len(got) > 0 {
			t.Errorf("%q stored %v with the error %v, want %q", text, got, err, cause)
		}
	}
}

func TestTwoSpellingsAreOnePage(t *testing.T) {
	db, path := newDB(t), filepath.Join(t.TempDir(), "grades.csv")
	must(t, db.SetPicks([]studydb.Pick{{Page: "https://www.a.test/", Frame: "https://w.test/"}}))
	const text = "grader,page,policy,score\nx,a.test,p,2\nx,HTTP://A.test/,p,2\ny,https://www.a.test/,p,2\n"
	must(t, os.WriteFile(path, []byte(text), 0o666))
	imported, err := Import(db, path)
	must(t, err)
	grades, _ := db.Grades()
	r := Tally(grades)
	if imported.Stored != 2 || len(imported.Notes) != 3 || r.Compared != 1 || fmt.Sprint(r.Breakage) != "[{p 1 1 0}]" {
		t.Errorf("got %+v and %+v", imported, r)
	}
}

func TestAPageWithTwoFramesCountsOnce(t *testing.T) {
	r := Tally([]studydb.Grade{
		{Grader: "x", Pick: studydb.Pick{Page: "https://a.test/", Frame: "one"}, Policy: "p", Score: 3},
		{Grader: "x", Pick: studydb.Pick{Page: "https://a.test/", Frame: "two"}, Policy: "p", Score: 1},
	})
	if got := fmt.Sprint(r.Breakage); got != "[{p 1 1 1}]" {
		t.Error(got)
	}
}

func TestPickRanksByHarmonicMean(t *testing.T) {
	db := newDB(t)
	must(t, db.AddPolicy(studydb.Policy{Name: "permissive"}))
	profile, err := db.AddProfile(studydb.Profile{Policy: "permissive", Number: 1})
	must(t, err)
	visits := make([]studydb.Visit, 9)
	for _, c := range []struct {
		site, path, mime string
		pages, cookies   int
	}{
		{"even.test", "/", "text/html", 4, 4}, {"even.test", "/second", "text/html", 3, 0}, {"wide.test", "/", "text/html", 9, 1},
		{"deep.test", "/", "text/html", 1, 8}, {"ads.test", "/", "text/html", 9, 9}, {"image.test", "/", "image/gif", 9, 9},
	} {
		f := studydb.Frame{URL: "https://" + c.site + c.path, MIME: c.mime}
		for i := range c.cookies {
			f.Set = append(f.Set, studydb.Cookie{Site: c.site, Name: fmt.Sprint(i)})
		}
		for i := range c.pages {
			page := fmt.Sprintf("https://s%d.test/", i)
			visits[i] = studydb.Visit{Key: studydb.Key{Profile: profile.ID, URL: page}, FinalURL: page, Frames: append(visits[i].Frames, f)}
		}
	}
	_, err = db.Add(visits...)
	must(t, err)
	opts := PickOptions{Filter: &adfilter.List{}, Frames: 2, Pages: 5}
	opts.Filter.Add("||ads.test^")
	chosen, err := Pick(t.Context(), db, opts)
	must(t, err)
	picks, _ := db.Picks()
	if len(chosen) != 2 || chosen[0].Frame != "https://even.test/" || chosen[1].Frame != "https://wide.test/" || len(picks) != 4+5 || picks[4].Page < "https://s4" {
		t.Errorf("chose %v", chosen)
	}
}

func TestDeskBlindsAndKeepsOrder(t *testing.T) {
	db := newDB(t)
	var picks []studydb.Pick
	for i := range 30 {
		picks = append(picks, studydb.Pick{Page: fmt.Sprint("page", i)})
	}
	must(t, db.SetPicks(picks))
	policies := []studydb.Policy{{Name: "secret-a"}, {Name: "permissive"}, {Name: "secret-b"}}
	d, err := newDesk(db, DeskOptions{Grader: "First", Policies: policies, Stay: time.Minute, Log: io.Discard})
	must(t, err)
	var shown []string
	d.show = func(_ context.Context, p studydb.Policy, _ string) error {
		shown = append(shown, p.Name)
		return nil
	}
	var state deskState
	post := func(path, code string, want int) {
		t.Helper()
		w := httptest.NewRecorder()
		d.handler().ServeHTTP(w, httptest.NewRequest(http.MethodPost, path, strings.NewReader(`{"pick":0,"score":2,"note":"slow","code":"`+code+`"}`)))
		if w.Code != want || strings.Contains(w.Body.String(), "secret") {
			t.Errorf("%s %s: %d %s", path, code, w.Code, w.Body)
		}
		_ = json.Unmarshal(w.Body.Bytes(), &state)
	}
	post("/state", "", http.StatusOK)
	code := state.Picks[0].Browsers[0].Code
	post("/open", code, http.StatusBadRequest)
	post("/open", controlCode, http.StatusOK)
	post("/score", code, http.StatusBadRequest)
	post("/score", controlCode, http.StatusBadRequest)
	post("/open", code, http.StatusOK)
	post("/score", code, http.StatusOK)
	grades, _ := db.Grades()
	if len(shown) != 2 || shown[0] != "permissive" || !slices.Equal(grades, []studydb.Grade{{Grader: "first", Pick: picks[0], Policy: shown[1], Score: 2, Note: "slow"}}) {
		t.Errorf("showed %v and stored %v", shown, grades)
	}
	aFirst := 0
	for _, p := range state.Picks {
		if p.Browsers[0].Code == d.code(p.Pick, "secret-a") {
			aFirst++
		}
	}
	if aFirst == 0 || aFirst == len(picks) {
		t.Error("the policies come in one order on every page")
	}
}
