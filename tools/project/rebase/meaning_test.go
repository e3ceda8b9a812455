package rebase

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"pagelength/tools/patch/diff"
	"pagelength/tools/project/rebase/report"
)

// layOutMeaningCase writes a case of testdata/meaning: its old and new trees, and a
// series whose one patch turns old's files into those under ours. It returns the
// wanted remarks, each as "KIND CHECK PLACE: WORDS".
func layOutMeaningCase(t *testing.T, name string) (Trees, []string) {
	archive, err := txtar.ParseFile(name)
	if err != nil {
		t.Fatal(err)
	}
	root := t.TempDir()
	write := func(name string, data []byte) {
		name = filepath.Join(root, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, data, 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	var want []string
	var changes []diff.Change
	old := files{}
	for _, f := range archive.Files {
		blob := &diff.Blob{Data: f.Data, Mode: diff.Regular}
		switch side, path, _ := strings.Cut(f.Name, "/"); side {
		case "want":
			want = strings.FieldsFunc(string(f.Data), func(c rune) bool { return c == '\n' })
		case "ours":
			changes = append(changes, diff.Change{Path: path, Old: old[path], New: blob})
		case "both":
			write("old/"+path, f.Data)
			write("new/"+path, f.Data)
		default:
			write(f.Name, f.Data)
			old[path] = blob
		}
	}
	write("patches/series", []byte("fork.patch\n"))
	write("patches/fork.patch", diff.Format(changes))
	at := func(dir string) string { return filepath.Join(root, dir) }
	return Trees{Patches: at("patches"), From: at("old"), To: at("new"), Out: at("out")}, want
}

func remarksOf(result *report.Report) []string {
	var remarks []string
	for _, f := range result.Findings {
		remarks = append(remarks, fmt.Sprintf("finding %s %s: %s", f.Check, f.Place(), f.Detail))
	}
	for _, f := range result.Patches[0].Files {
		for _, c := range f.Conflicts {
			if c.Proposal != nil {
				remarks = append(remarks, fmt.Sprintf("conflict %s %s: %s", c.Proposal.Kind, f.Path, c.Proposal.Detail))
			} else {
				remarks = append(remarks, fmt.Sprintf("conflict %s %s: %s", c.Check, f.Path, c.Detail))
			}
		}
	}
	return remarks
}

func TestChecksAcrossTheTree(t *testing.T) {
	names, _ := filepath.Glob("testdata/meaning/*.txtar")
	if len(names) == 0 {
		t.Fatal("no cases")
	}
	for _, name := range names {
		t.Run(strings.TrimSuffix(filepath.Base(name), ".txtar"), func(t *testing.T) {
			trees, want := layOutMeaningCase(t, name)
			result, err := Between(t.Context(), trees, t.TempDir(), Options{DryRun: true})
			if result == nil {
				t.Fatal(err)
			}
			got := remarksOf(result)
			same := len(got) == len(want)
			for i := 0; same && i < len(want); i++ {
				head, words, _ := strings.Cut(want[i], ": ")
				same = strings.HasPrefix(got[i], head+": ") && strings.Contains(got[i], words)
			}
			if !same {
				t.Errorf("got:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
			}
		})
	}
}
