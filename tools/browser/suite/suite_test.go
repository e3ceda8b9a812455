package suite

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// idealMatrix returns the result of a browser that gives p's first right answers.
func idealMatrix(p Policy, list []mechanism) *Result {
	var cells []Check
	for _, m := range list {
		for _, cell := range m.row() {
			cell.Got, _, _ = strings.Cut(cell.want.under(p), "|")
			cells = append(cells, cell)
		}
	}
	tieBreak := lastingCookieCheck
	tieBreak.Got = tieBreak.want.under(p)
	return &Result{Outcomes: []Outcome{{Checks: append(cells, tieBreak)}}}
}

func TestTheMatrixTellsPoliciesApart(t *testing.T) {
	for _, list := range [][]mechanism{core, mechanisms} {
		for _, p := range policies {
			result := idealMatrix(p, list)
			if result.detect(); result.Policy != p {
				t.Errorf("%s with %d mechanisms was taken for %q", p, len(list), result.Policy)
			}
		}
	}
}

// The policy, restated without the table: no cell beyond the page may share.
func TestAnyOneLeakIsNotPageLength(t *testing.T) {
	for i, cell := range idealMatrix(PageLength, mechanisms).Matrix() {
		if slices.Index(Cases(), cell.Case) <= slices.Index(Cases(), "same-page") {
			continue
		}
		result := idealMatrix(PageLength, mechanisms)
		result.Outcomes[0].Checks[i].Got = shared
		if result.detect(); result.Policy != "" || result.JudgedAs != PageLength {
			t.Errorf("a leak in %s gave %q, closest to %s", cell.Name, result.Policy, result.JudgedAs)
		}
	}
}

func TestEveryMechanismMustWorkAndMustLeakUnderPermissive(t *testing.T) {
	for _, m := range mechanisms {
		row := m.row()
		if got := row[1].want.under(PageLength); got != stored && m.name != "legacy-file-system" {
			t.Errorf("%s: page-length may answer a write with %s", m.name, got)
		}
		if !slices.ContainsFunc(row[3:], func(c Check) bool { return c.want.under(Permissive) == shared }) {
			t.Errorf("%s: no case shows the leak", m.name)
		}
	}
}

func TestAnUnfinishedMatrixNamesNoPolicy(t *testing.T) {
	result := &Result{Outcomes: []Outcome{{Error: "crashed"}}}
	result.detect()
	if result.Outcomes[0].judge(result.JudgedAs); result.Policy != "" || result.Outcomes[0].Status != Failed {
		t.Errorf("got %+v", result)
	}
}

func TestEachNumberedCaseHasAScenario(t *testing.T) {
	for n := 1; n <= 31; n++ {
		if _, err := (Options{Run: fmt.Sprintf("^%02d-", n)}).pick(); err != nil {
			t.Error(err)
		}
	}
}

func TestBadOptionsFailBeforeAnyLaunch(t *testing.T) {
	for want, opts := range map[string]Options{
		"no scenario's name":    {Run: "nothing-like-it"},
		"cannot pick scenarios": {Run: "("},
		"unknown policy":        {Expect: "pagelength"},
		"cannot run":            {Browser: filepath.Join(t.TempDir(), "absent")},
	} {
		if _, err := Run(t.Context(), opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestFindMarkers(t *testing.T) {
	root := t.TempDir()
	for name, content := range map[string]string{
		"plain": "..one..", "little": "t\x00w\x00o\x00", "big": "\x00s\x00i\x00x", "has-ten": "",
	} {
		if err := os.WriteFile(filepath.Join(root, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	got, err := findMarkers(root, []string{"one", "two", "six", "ten", "absent"})
	want := map[string]string{"one": "plain", "two": "little", "six": "big", "ten": "has-ten"}
	if err != nil || !maps.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	// An empty answer from a folder that is not there would read as a pass.
	if _, err := findMarkers(filepath.Join(root, "absent"), nil); err == nil {
		t.Error("a missing profile gave no error")
	}
}

func TestCommitLog(t *testing.T) {
	const key = "706c656e-12ab-8cde-9f01-23456789abcd"
	var log commitLog
	fmt.Fprintf(&log, "[1:1:VERBOSE1:page_load.cc:9] page-length: committed url=https://t.test/r?as=page "+
		"frame=AB pid=42 site_info=https://t.test/, embedder_isolation=page_load(key=%s)\n", key)
	got, _ := log.byURL.Load("https://t.test/r?as=page")
	if c, _ := got.(commit); c.pid != "42" || c.key != key {
		t.Errorf("got %+v", got)
	}
}
