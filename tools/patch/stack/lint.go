package stack

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
)

// Finding is one fault of a series.
type Finding struct {
	Check   string `json:"check"`
	Patch   string `json:"patch"`
	Message string `json:"message"`
}

// Checks lists what a [Finding] can be about. The last two need a tree.
var Checks = []string{"syntax", "orphan", "duplicate", "description", "empty", "offset", "conflict"}

// Lint checks a series on its own.
func Lint(s *series.Series) []Finding {
	findings := []Finding{}
	for _, name := range s.Unlisted {
		findings = append(findings, Finding{"orphan", name, "no list names it; list it or delete it"})
	}
	files, diffs := map[string]bool{}, map[[sha256.Size]byte]string{}
	for _, e := range s.Entries {
		report := func(check, message string) { findings = append(findings, Finding{check, e.Name, message}) }
		if files[e.File] {
			report("duplicate", "it is listed twice")
			continue
		}
		files[e.File] = true
		p, err := e.Parse()
		if err != nil {
			report("syntax", "line "+strings.TrimPrefix(err.Error(), e.Name+":"))
			continue
		}
		if e.IsSrc() {
			continue
		}
		if len(p.Files) == 0 {
			report("empty", "it has no changes; refresh it or drop it")
		} else if key := fingerprint(p); diffs[key] != "" {
			report("duplicate", "it makes the same changes as "+diffs[key])
		} else {
			diffs[key] = e.Name
		}
		// Brave's layout has no place for a reason.
		if s.Layout != series.Brave && e.Comment == "" && !described(e, p.Message()) {
			report("description", "it does not say why it exists")
		}
	}
	return findings
}

// described discounts a subject that only repeats the file's name.
func described(e *series.Entry, m diff.Message) bool {
	return m.Body != "" || m.Subject != "" && !strings.HasSuffix("/"+e.Name, "/"+m.Subject)
}

// fingerprint identifies a patch's changes, whatever their line numbers.
func fingerprint(p *diff.Patch) [sha256.Size]byte {
	hash := sha256.New()
	for _, f := range p.Files {
		fmt.Fprintln(hash, f.Path, f.From, f.Create, f.Delete, f.OldMode != f.NewMode && f.NewMode == diff.Executable)
		if f.Binary {
			fmt.Fprintln(hash, f.NewID)
		}
		for _, h := range f.Hunks {
			fmt.Fprintf(hash, "%d %s%d %s", len(h.Old), h.Old, len(h.New), h.New)
		}
	}
	return [sha256.Size]byte(hash.Sum(nil))
}

// Lint checks the series, and how it applies to the tree's unpatched files.
func (s *Stack) Lint() ([]Finding, error) {
	findings := Lint(s.own)
	if slices.ContainsFunc(findings, func(f Finding) bool { return f.Check == "syntax" }) {
		return findings, nil
	}
	h, err := s.ownHistory()
	if err != nil {
		return nil, err
	}
	for _, st := range h.steps {
		if n := len(st.shifts); n > 0 && s.owns(st.entry) {
			first := st.shifts[0]
			findings = append(findings, Finding{"offset", st.entry.Name, fmt.Sprintf(
				"stale line numbers in %d of its hunks, first at line %d (%+d in %s); run 'crpatch refresh --offsets'",
				n, first.Line, first.Displacement, first.Path)})
		}
		for _, f := range st.failures {
			where := "line " + strings.TrimPrefix(f.String(), f.Patch+":")
			findings = append(findings, Finding{"conflict", f.Patch, where})
		}
	}
	return findings, nil
}
