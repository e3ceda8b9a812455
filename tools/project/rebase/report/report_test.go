package report

import (
	"fmt"
	"strings"
	"testing"

	"pagelength/tools/patch/merge"
)

func withConflicts(patches, regions int, name, text string) *Report {
	r := &Report{From: "1", To: "2"}
	for i := range patches {
		f := &File{Path: name, Status: Conflict}
		for range regions {
			f.Conflicts = append(f.Conflicts, merge.Region{
				Detail: "both sides changed " + name, Ours: merge.Excerpt{Line: 1, Text: text},
			})
		}
		r.Patches = append(r.Patches, &Patch{Name: fmt.Sprint(name, i), Files: []*File{f}})
	}
	r.Sum()
	return r
}

func render(t *testing.T, r *Report, name string) string {
	write, err := r.writerFor(name)
	var b strings.Builder
	if err != nil || write(&b) != nil {
		t.Fatalf("writing %s: %v", name, err)
	}
	return b.String()
}

func TestGeneratedFileStaysReadable(t *testing.T) {
	r := withConflicts(1, 1506, "BUILD.gn", strings.Repeat("line\n", 500))
	for name, most := range map[string]int{"r.txt": 1000, "r.md": 2000, "r.html": 40000} {
		if got := render(t, r, name); len(got) > most || !strings.Contains(got, " more") {
			t.Errorf("%s has %d bytes", name, len(got))
		}
	}
}

func TestMarkdownFitsAPullRequest(t *testing.T) {
	if got := render(t, withConflicts(2000, 3, "a.cc", "x\n"), "r.md"); len(got) > 65536 ||
		!strings.Contains(got, "does not fit") {
		t.Errorf("%d bytes", len(got))
	}
}

func TestTextStaysText(t *testing.T) {
	r := withConflicts(1, 1, "<img src=x>@someone\x1b[2J", "```\n<script>\n")
	if got := render(t, r, "r.html"); strings.Contains(got, "<img") || strings.Contains(got, "<script") {
		t.Errorf("HTML:\n%s", got)
	}
	if got := render(t, r, "r.md"); !strings.Contains(got, `**\<img src=x\>@&#8203;someone`) ||
		!strings.Contains(got, "  ````\n") {
		t.Errorf("Markdown:\n%s", got)
	}
	if got := render(t, r, "r.txt"); strings.Contains(got, "\x1b") {
		t.Errorf("text: %q", got)
	}
}

func TestFindingsComeFirstAndRanked(t *testing.T) {
	warning := func(check merge.Check, detail string) merge.Region {
		return merge.Region{Check: check, Rank: check.Rank(), Detail: detail, Before: "x\n"}
	}
	r := withConflicts(1, 1, "a.cc", "x\n")
	r.Patches[0].Files[0].Conflicts[0].Proposal = &merge.Proposal{Detail: "keep the pair"}
	r.Patches = append(r.Patches, &Patch{Name: "p",
		Files: []*File{{Path: "b.cc", Status: Merged, Warnings: []merge.Region{
			warning(merge.Nearby, "noise"), warning(merge.Gone, "second"), warning(merge.NameBack, "gravest"),
		}}}})
	r.Sum()
	for _, name := range []string{"r.txt", "r.md", "r.html", "r.json"} {
		got, last := render(t, r, name), -1
		for _, words := range []string{"gravest", "second", "both sides changed", "keep the pair"} {
			at := strings.Index(got, words)
			if at <= last {
				t.Errorf("%s: %q is missing or out of order:\n%s", name, words, got)
			}
			last = at
		}
		if strings.Contains(got, "noise") != (name == "r.json") {
			t.Errorf("%s: only JSON is to say that nearby lines changed", name)
		}
	}
}
