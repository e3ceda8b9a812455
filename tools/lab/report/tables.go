package report

import (
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"pagelength/tools/lab/grade"
	"pagelength/tools/lab/metrics"
	"pagelength/tools/lab/sheet"
)

// table is a CSV file's rows.
type table [][]string

// add appends a row. An undefined number is an empty cell.
func (t *table) add(cells ...any) {
	var row []string
	for _, cell := range cells {
		switch c := cell.(type) {
		case string:
			row = append(row, sheet.Text(c))
		case int:
			row = append(row, strconv.Itoa(c))
		case float64:
			row = append(row, number(c))
		case *metrics.Estimate:
			value, interval := math.NaN(), [2]float64{math.NaN(), math.NaN()}
			if c != nil {
				value = c.Value
			}
			if c != nil && c.Interval != nil {
				interval = *c.Interval
			}
			row = append(row, number(value), number(interval[0]), number(interval[1]))
		}
	}
	*t = append(*t, row)
}

func number(value float64) string {
	if math.IsNaN(value) {
		return ""
	}
	return strconv.FormatFloat(math.Round(value*1e6)/1e6, 'f', -1, 64)
}

func (t table) write(w io.Writer) error { return sheet.Write(w, t) }

func (r *Report) tables() map[string]func(io.Writer) error {
	broken := table{{"policy", "frame", "page", "loads", "not_loaded", "drop", "missing", "added"}}
	for _, b := range r.Broken {
		broken.add(b.Policy, b.Frame, b.Page, b.Loads, b.NotLoaded, b.Drop, joinActions(b.Missing),
			joinActions(b.Added))
	}
	breakage := table{{"policy", "pages", "broken", "unusable"}}
	for _, b := range r.Grading.Breakage {
		breakage.add(b.Policy, b.Pages, b.Broken, b.Unusable)
	}
	failures := table{{"policy", "kind", "visits"}}
	for _, p := range r.Policies {
		for _, kind := range slices.Sorted(maps.Keys(p.Errors)) {
			failures.add(p.Name, kind, p.Errors[kind])
		}
	}
	return map[string]func(io.Writer) error{
		"privacy.csv":       r.privacyTable().write,
		"compatibility.csv": r.compatibilityTable().write,
		"trackers.csv":      r.trackerTable().write,
		"syncs.csv":         r.syncTable().write,
		"frames.csv":        r.frameTable().write,
		"broken.csv":        broken.write,
		"breakage.csv":      breakage.write,
		"errors.csv":        failures.write,
		"grades.csv":        func(w io.Writer) error { return grade.Export(w, r.grades) },
	}
}

func (r *Report) privacyTable() table {
	t := table{{"scope", "policy", "profile", "metric", "site", "count"}}
	add := func(scope string, profiles []metrics.Privacy) {
		for _, p := range profiles {
			for _, c := range p.CrossSite.Counts {
				t.add(scope, p.Policy, p.Profile, "cross-site", c.Site, c.Count)
			}
			for _, c := range p.CrossTime.Counts {
				t.add(scope, p.Policy, p.Profile, "cross-time", c.Site, c.Count)
			}
			for _, c := range p.Recognised.Counts {
				t.add(scope, p.Policy, p.Profile, "recognised", c.Site, c.Count)
			}
		}
	}
	add("frames", r.Privacy)
	add("all", r.PrivacyAll)
	add("any", r.PrivacyAny)
	return t
}

func (r *Report) trackerTable() table {
	t := table{{"tracker", "policy", "linked", "recognised", "linked_sites", "recognised_sites", "evidence"}}
	for _, tracker := range r.Trackers {
		for _, p := range tracker.Policies {
			var evidence []string
			for _, sighting := range p.Evidence {
				evidence = append(evidence, sighting.String())
			}
			t.add(tracker.Site, p.Policy, len(p.Linked), len(p.Recognised),
				strings.Join(p.Linked, " "), strings.Join(p.Recognised, " "), strings.Join(evidence, "\n"))
		}
	}
	return t
}

// syncTable has the column names that graph tools such as Gephi take for a list of edges.
func (r *Report) syncTable() table {
	t := table{{"source", "target", "weight", "policy", "lasting", "sites", "evidence"}}
	for _, s := range r.Syncs {
		t.add(s.From, s.To, len(s.Sites), s.Policy, strconv.FormatBool(s.Lasting),
			strings.Join(s.Sites, " "), s.Evidence.String())
	}
	return t
}

func (r *Report) compatibilityTable() table {
	t := table{{"node_types", "policy", "mean", "mean_low", "mean_high", "gap", "gap_low", "gap_high"}}
	for i, s := range r.Compatibility.Policies {
		t.add("chosen", s.Policy, s.Mean, s.Gap)
		t.add("all", s.Policy, r.CompatibilityAll.Policies[i].Mean, r.CompatibilityAll.Policies[i].Gap)
	}
	return t
}

func (r *Report) frameTable() table {
	t := table{{"page", "frame", "pass"}}
	for _, p := range r.Compatibility.Profiles {
		t[0] = append(t[0], p.Profile)
	}
	for _, in := range r.Instances {
		cells := []any{in.Page, in.Frame, in.Pass}
		for _, score := range in.Scores {
			cells = append(cells, score)
		}
		t.add(cells...)
	}
	return t
}

func joinActions(actions []metrics.Action) string {
	var edges []string
	for _, a := range actions {
		edges = append(edges, a.Edge)
	}
	return strings.Join(edges, "\n")
}
