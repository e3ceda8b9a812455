package studydb

import (
	"bytes"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pagelength/tools/lab/behaviour"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}

func create(t *testing.T) *DB {
	t.Helper()
	db, err := Create(filepath.Join(t.TempDir(), "odd ?#% name.db"))
	must(t, err)
	t.Cleanup(func() { db.Close() })
	return db
}

// crawled returns a study in which one profile visited a page that read key.
func crawled(t *testing.T, policy, key string) *DB {
	t.Helper()
	db := create(t)
	must(t, db.AddPolicy(Policy{Name: policy, Browser: "shell", Flags: []string{"--" + policy}}))
	p, err := db.AddProfile(Profile{Policy: policy, Number: 1})
	must(t, err)
	read := behaviour.Edge{Source: behaviour.Node{Type: behaviour.Script}, Kind: "read", Detail: key, Target: behaviour.Node{Type: behaviour.LocalStorage}}
	f := Frame{URL: "https://t.test/", Edges: []behaviour.Edge{read, read}}
	f.NoteHeader("t.test", "Cookie", `id="a b"; bare; id="a b"`)
	f.NoteHeader("t.test", "set-cookie", "a=1; Secure\nb=2=3")
	v := Visit{Key: Key{p.ID, 1, "https://a.test/"}, Frames: []Frame{{URL: "https://a.test/", Top: true}, f}}
	if n, err := db.Add(v, v); n != 1 || err != nil {
		t.Fatalf("a visit given twice was added %d times: %v", n, err)
	}
	return db
}

func dump(t *testing.T, db *DB) (lines []string) {
	t.Helper()
	s, err := db.Snapshot()
	must(t, err)
	must(t, s.Scan(t.Context(), func(v Visit) error {
		name := s.Profile(v.Profile).Name()
		for _, f := range v.Frames {
			for _, id := range f.EdgeIDs {
				lines = append(lines, fmt.Sprint(name, " ", f.URL, " ", s.Edges[id], " ", f.Sent, f.Set))
			}
		}
		return nil
	}))
	return lines
}

func wantDump(t *testing.T, db *DB, profileAndKey ...string) {
	t.Helper()
	var want []string
	for pair := range slices.Chunk(profileAndKey, 2) {
		want = append(want, pair[0]+" https://t.test/ script > read ("+pair[1]+`) > local-storage [{t.test  bare} {t.test id "a b"}] [{t.test a 1} {t.test b 2=3}]`)
	}
	if got := dump(t, db); !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestMergeRenumbersAndRepeats(t *testing.T) {
	db, other := crawled(t, "one", "x"), crawled(t, "two", "y")
	g := Grade{"first", Pick{"p", "f"}, "two", 2, "note"}
	must(t, other.SaveGrades(g))
	for _, want := range []int{1, 0} {
		if n, err := db.Merge(t.Context(), other); n != want || err != nil {
			t.Errorf("added %d, want %d: %v", n, want, err)
		}
	}
	wantDump(t, db, "one-1", "x", "two-1", "y")
	if grades, _ := db.Grades(); !slices.Equal(grades, []Grade{g}) {
		t.Errorf("got the grades %v", grades)
	}

	g.Score = 3
	must(t, other.SaveGrades(g))
	_, err := db.Merge(t.Context(), other)
	wantError(t, err, "as 2 in")
	_, err = db.Merge(t.Context(), crawled(t, "one", "z"))
	wantError(t, err, "its own profile one-1")
}

func TestACrawledPolicyKeepsItsFlags(t *testing.T) {
	db := crawled(t, "one", "x")
	wantError(t, db.AddPolicy(Policy{"one", "shell", []string{"--other"}}), "was crawled with")
	wantError(t, db.AddPolicy(Policy{Name: "../up"}), "cannot name a policy")
	must(t, db.AddPolicy(Policy{"one", "moved/shell", []string{"--one"}}))
	must(t, db.AddPolicy(Policy{"unused", "shell", []string{"--typo"}}))
	must(t, db.AddPolicy(Policy{"unused", "shell", []string{"--right"}}))
}

func fromSQL(t *testing.T, script string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "study.db")
	handle, err := sql.Open("sqlite", path)
	must(t, err)
	defer handle.Close()
	_, err = handle.Exec(script)
	must(t, err)
	return path
}

func TestFormats(t *testing.T) {
	version1, err := os.ReadFile("testdata/version1.sql")
	must(t, err)
	db, err := Open(fromSQL(t, string(version1)))
	must(t, err)
	defer db.Close()
	wantDump(t, db, "one-1", "x")

	_, err = Open(fromSQL(t, string(version1)+"PRAGMA user_version = 99;"))
	wantError(t, err, "upgrade storagelab")
	_, err = Create(fromSQL(t, "CREATE TABLE theirs (x)"))
	wantError(t, err, "not a storagelab database")
	_, err = Create("testdata/version1.sql")
	wantError(t, err, "cannot read it as")
}

// rowsOf returns the columns of version 1 of every table.
func rowsOf(t *testing.T, path string) (all []string) {
	t.Helper()
	handle, err := sql.Open("sqlite", path)
	must(t, err)
	defer handle.Close()
	for table, columns := range map[string]int{
		"meta": 2, "policies": 4, "profiles": 5, "visits": 9, "edges": 7, "frames": 6, "cookies": 5, "picks": 3, "grades": 6,
	} {
		rows, err := handle.Query("SELECT * FROM " + table)
		must(t, err)
		names, _ := rows.Columns()
		for rows.Next() {
			cells, pointers := make([]any, len(names)), []any{}
			for i := range cells {
				pointers = append(pointers, &cells[i])
			}
			must(t, rows.Scan(pointers...))
			all = append(all, fmt.Sprintf("%s %#v", table, cells[:columns]))
		}
		must(t, rows.Close())
	}
	slices.Sort(all)
	return all
}

func TestAReleasedStudyOpensWhole(t *testing.T) {
	script, err := os.ReadFile("testdata/released.sql")
	must(t, err)
	path := fromSQL(t, string(script))
	rows := rowsOf(t, path)
	file, _ := os.ReadFile(path)

	for i, open := range []func(string) (*DB, error){Read, Open, Open} {
		db, err := open(path)
		must(t, err)
		if db.Upgraded != (i == 1) {
			t.Errorf("opening %d: upgraded is %v", i, db.Upgraded)
		}
		s, err := db.Snapshot()
		must(t, err)
		pages := map[string]int{}
		must(t, s.Scan(t.Context(), func(v Visit) error {
			for _, f := range v.Frames {
				if v.URL == "https://old.test/moved" {
					pages[f.Page]++
				}
			}
			return nil
		}))
		if got := fmt.Sprint(pages); got != "map[https://new.test/:4 https://old.test/moved:12]" {
			t.Errorf("the frames of the redirect lie under %s", got)
		}
		must(t, db.Close())
		if now, _ := os.ReadFile(path); i == 0 && !bytes.Equal(now, file) {
			t.Error("reading changed the file")
		}
	}
	if after := rowsOf(t, path); len(rows) < 100 || !slices.Equal(after, rows) {
		t.Errorf("%d rows became %d, or changed", len(rows), len(after))
	}
}

func TestAFailedUpgradeLeavesTheOldFormat(t *testing.T) {
	script, err := os.ReadFile("testdata/released.sql")
	must(t, err)
	path := fromSQL(t, string(script)+"CREATE TABLE screenshots (mine);")
	before, _ := os.ReadFile(path)
	_, err = Open(path)
	wantError(t, err, "screenshots already exists")
	if after, _ := os.ReadFile(path); !bytes.Equal(after, before) {
		t.Error("the file changed")
	}
}

func TestARedoneVisitReplacesItsFailureAndMergesWithItsLog(t *testing.T) {
	db, copied := crawled(t, "one", "x"), create(t)
	key, at := Key{1, 1, "https://b.test/"}, time.UnixMilli(5)
	request := Request{Frame: NoFrame, URL: "https://b.test/", Started: at, Status: 503}
	failed := Visit{Key: key, ErrorKind: "http", Log: Log{Requests: []Request{request}, Screenshot: []byte("old")}}
	request.Frame, request.Hop, request.Body = 1, 1, []byte{0, 255}
	request.RequestHeaders, request.ResponseHeaders = []Header{{"a", "1"}, {"a", "2"}}, []Header{}
	whole := Visit{
		Key: key, Logged: true,
		Frames: []Frame{{Top: true}, {Page: "https://c.test/", Leaks: []Leak{{"a", "b", "c", "d", "e", "f", "g", "h"}}}},
		Log:    Log{[]Request{request}, []Stored{{1, "s", "k", "v"}}, []Message{{0, "log", "hi"}}, []byte("new")},
	}
	for i, v := range []Visit{failed, whole, failed} {
		n, err := db.Add(v)
		must(t, err)
		if (n == 1) != (i < 2) {
			t.Errorf("step %d added %d", i, n)
		}
		_, err = copied.Merge(t.Context(), db)
		must(t, err)
	}
	s, err := copied.Snapshot()
	must(t, err)
	got := s.Visits[1]
	must(t, s.readWhole(&got))
	frame := got.Frames[1]
	if !got.Logged || !reflect.DeepEqual(got.Log, whole.Log) || frame.Page != "https://c.test/" ||
		!slices.Equal(frame.Leaks, whole.Frames[1].Leaks) {
		t.Errorf("got %+v", got)
	}
}
