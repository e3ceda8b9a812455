package rebase

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project/rebase/report"
)

// texts maps paths to contents. In an edit, "" deletes the file.
type texts map[string]string

func (t texts) with(edits texts) texts {
	out := maps.Clone(t)
	maps.Copy(out, edits)
	maps.DeleteFunc(out, func(_, content string) bool { return content == "" })
	return out
}

func (t texts) blobs() files {
	out := files{}
	for name, content := range t {
		out[name] = &diff.Blob{Data: []byte(content), Mode: diff.Regular}
	}
	return out
}

func (t texts) write(tb testing.TB, root string) {
	for name, content := range t {
		name = filepath.Join(root, name)
		must(tb, os.MkdirAll(filepath.Dir(name), 0o777))
		must(tb, os.WriteFile(name, []byte(content), 0o666))
	}
}

func (t texts) tar(tb testing.TB, top string) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for _, name := range slices.Sorted(maps.Keys(t)) {
		must(tb, w.WriteHeader(&tar.Header{Name: top + name, Mode: 0o644, Size: int64(len(t[name]))}))
		_, err := w.Write([]byte(t[name]))
		must(tb, err)
	}
	must(tb, w.Close())
	return b.String()
}

func readAll(tb testing.TB, root string) texts {
	out := texts{}
	err := fs.WalkDir(os.DirFS(root), ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			var data []byte
			data, err = os.ReadFile(filepath.Join(root, name))
			out[name] = string(data)
		}
		return err
	})
	if !errors.Is(err, fs.ErrNotExist) {
		must(tb, err)
	}
	return out
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// numbered returns twenty lines, with some replaced: numbered("a", 3, "x").
func numbered(word string, replaced ...any) string {
	lines := make([]string, 20)
	for i := range lines {
		lines[i] = fmt.Sprintf("%s line %d", word, i+1)
	}
	for i := 0; i < len(replaced); i += 2 {
		lines[replaced[i].(int)-1] = replaced[i+1].(string)
	}
	return strings.Join(lines, "\n") + "\n"
}

// seriesOf returns a quilt series whose patches p1.patch, ... make the edits in turn.
func seriesOf(old texts, edits ...texts) texts {
	out := texts{"series": ""}
	for i, edit := range edits {
		before, after := old.blobs(), old.with(edit).blobs()
		var changes []diff.Change
		for _, name := range slices.Sorted(maps.Keys(edit)) {
			changes = append(changes, diff.Change{Path: name, Old: before[name], New: after[name]})
		}
		name := fmt.Sprintf("p%d.patch", i+1)
		out[name], out["series"] = "Why "+name+" exists.\n\n"+string(diff.Format(changes)), out["series"]+name+"\n"
		old = old.with(edit)
	}
	return out
}

// A fixture is two trees and a series on disk.
type fixture struct {
	*testing.T
	Trees
	work     string
	upstream texts
}

func setUp(t *testing.T, old, upstream texts, edits ...texts) *fixture {
	root := t.TempDir()
	in := func(name string) string { return filepath.Join(root, name) }
	f := &fixture{t, Trees{in("patches"), in("old"), in("new"), in("out")}, in("work"), old.with(upstream)}
	old.write(t, f.From)
	must(t, os.MkdirAll(f.To, 0o777))
	f.upstream.write(t, f.To)
	seriesOf(old, edits...).write(t, f.Patches)
	return f
}

// run rebases, and checks the statuses, given as "conflict merged ...".
func (f *fixture) run(opts Options, statuses string) *report.Report {
	f.Helper()
	r, err := Between(context.Background(), f.Trees, f.work, opts)
	checkStatuses(f, r, err, statuses)
	return r
}

func checkStatuses(tb testing.TB, r *report.Report, err error, want string) {
	tb.Helper()
	if _, stopped := errors.AsType[*ConflictError](err); stopped != strings.Contains(want, "conflict") || r == nil {
		tb.Fatalf("want %s, got the error %v", want, err)
	}
	var got []string
	for _, p := range r.Patches {
		got = append(got, string(p.Status))
	}
	if strings.Join(got, " ") != want {
		var text strings.Builder
		_ = r.Text(&text)
		tb.Fatalf("statuses are %q, want %q\n%s", got, want, &text)
	}
}

// gives checks that the output applies exactly to the new tree, and makes these edits.
func (f *fixture) gives(edits texts) {
	f.Helper()
	if _, err := os.Stat(filepath.Join(f.Out, sessionDir)); err == nil {
		f.Error("the session's folder is still there")
	}
	s, err := series.Load(f.Out)
	must(f, err)
	got, _, err := tree.Check(f.upstream.blobs(), []tree.Layer{{Series: s}}, tree.Options{Exact: true})
	must(f, err)
	maps.DeleteFunc(got, func(_ string, b *diff.Blob) bool { return b == nil })
	if want := f.upstream.with(edits).blobs(); !maps.EqualFunc(got, want, (*diff.Blob).Equal) {
		for name, b := range got {
			f.Logf("%s:\n%s", name, b.Data)
		}
		f.Fatalf("the rebased series does not give %q", edits)
	}
}

func resolve(tb testing.TB, file *report.File, content string) {
	tb.Helper()
	must(tb, os.WriteFile(file.MarkerFile, []byte(content), 0o666))
}
