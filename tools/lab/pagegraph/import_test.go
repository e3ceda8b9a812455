package pagegraph

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pagelength/tools/lab/studydb"
)

func importInto(t *testing.T, paths ...string) (*studydb.DB, error) {
	db, err := studydb.Create(filepath.Join(t.TempDir(), "study.db"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { db.Close() })
	_, err = Import(t.Context(), db, paths, Options{Profile: studydb.Profile{Policy: "brave", Number: 1}, Pass: 1})
	return db, err
}

func TestAFolderIsOneVisit(t *testing.T) {
	db, err := importInto(t, "testdata")
	if err != nil {
		t.Fatal(err)
	}
	s, err := db.Snapshot()
	if err != nil {
		t.Fatal(err)
	}
	var got strings.Builder
	err = s.Scan(t.Context(), func(v studydb.Visit) error {
		for _, f := range v.Frames {
			fmt.Fprintln(&got, v.URL, f.URL, f.Top, f.Sent, f.Set)
			for _, id := range f.EdgeIDs {
				fmt.Fprintln(&got, " ", s.Edges[id])
			}
		}
		return nil
	})
	const want = `https://a.test/ https://a.test/ true [] []
  frame-owner > cross DOM > dom-root w.test
https://a.test/ https://www.w.test/embed false [{t.test id new-form}] []
  script w.test > insert node > frame-owner
  frame-owner > cross DOM > dom-root
  script w.test > storage set (volume) > local-storage
https://a.test/ https://r.test/ false [{r.test id "old-form"}] [{r.test s 1}]
  resource r.test > request complete > script cdn.test
`
	if err != nil || got.String() != want {
		t.Errorf("%v\n%s", err, got.String())
	}
}

func TestBadFilesAreNamed(t *testing.T) {
	read := func(name string) string {
		data, err := os.ReadFile(filepath.Join("testdata/visit", name))
		if err != nil {
			t.Fatal(err)
		}
		return string(data)
	}
	top := read("top.graphml")
	for text, cause := range map[string]string{
		"":                     "not GraphML",
		"<html>":               "starts with <html>",
		"<graphml></graphml>":  "not from PageGraph",
		top[:len(top)/2]:       "is the file whole?",
		read("remote.graphml"): "--page",
		strings.Replace(top, `id="pixel"`, "", 1): "one of them is missing",
		"<graphml>" + strings.Repeat("<a>", 99):   "nest more than",
	} {
		path := filepath.Join(t.TempDir(), "bad.graphml")
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := importInto(t, path); err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestEdgesBetweenDocumentsAreFollowed(t *testing.T) {
	text := `<graphml><desc><url>https://a.test/</url></desc>
		<key id="t" for="node" attr.name="node type"/><key id="u" for="node" attr.name="url"/>
		<key id="t" for="edge" attr.name="edge type"/><graph>`
	for _, line := range []string{
		"a,DOM root,https://a.test/", "owner,frame owner,", "parser,parser,", "w,DOM root,https://w.test/",
		"next,DOM root,https://next.test/", "body,HTML element,", "script,script,", "b,DOM root,https://b.test/",
	} {
		n := strings.Split(line, ",")
		text += fmt.Sprintf(`<node id=%q><data key="t">%s</data><data key="u">%s</data></node>`, n[0], n[1], n[2])
	}
	for _, line := range []string{
		"a,document,owner", "owner,cross DOM,parser", "parser,structure,w", "w,cross DOM,next", "next,document,body",
		"body,execute,script",
	} {
		e := strings.Split(line, ",")
		text += fmt.Sprintf(`<edge source=%q target=%q><data key="t">%s</data></edge>`, e[0], e[2], e[1])
	}
	path := filepath.Join(t.TempDir(), "page.graphml")
	if err := os.WriteFile(path, []byte(text+"</graph></graphml>"), 0o666); err != nil {
		t.Fatal(err)
	}
	frames, err := readFrames(path)
	var got strings.Builder
	for _, f := range frames {
		fmt.Fprintln(&got, f.URL, f.Top, f.Page, f.Edges)
	}
	const want = `https://a.test/ true https://a.test/ [dom-root > document > frame-owner frame-owner > cross DOM > dom-root w.test]
https://w.test/ false https://a.test/ [dom-root > cross DOM > dom-root next.test]
https://next.test/ false https://a.test/ [dom-root > document > html-element html-element > execute > script next.test]
https://b.test/ true https://b.test/ []
`
	if err != nil || got.String() != want {
		t.Errorf("%v\n%s", err, got.String())
	}
}
