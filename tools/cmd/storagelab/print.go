package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"pagelength/tools/lab/metrics"
	"pagelength/tools/lab/report"
)

func newTable(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

func printNotes(w io.Writer, notes []string) {
	for _, note := range notes {
		fmt.Fprintln(w, "Note:", note)
	}
}

func printAnalysis(out io.Writer, r *report.Report) {
	w := newTable(out)
	defer w.Flush()
	web := ""
	if r.Synthetic {
		web = " synthetic"
	}
	fmt.Fprintf(w, "%d visits to %d%s sites; %d third-party frames, %d of them ads; %d instances in every profile.\n",
		r.Counts.Visits, r.Counts.Sites, web, r.Counts.ThirdPartyFrames, r.Counts.AdFrames, r.Counts.Instances)
	printNotes(w, r.Notes)
	printPrivacy(w, r)
	printTrackers(w, r)
	fmt.Fprintf(w, "\npolicy\tsimilarity to %s\tfailed visits\n", r.Settings.Reference)
	for _, p := range r.Policies {
		fmt.Fprintf(w, "%s\t%s\t%d of %d\n", p.Name, r.Compatibility.Mean(p.Name).Text(3), p.Failed, p.Visits)
	}
	if s := r.Search; s != nil {
		fmt.Fprintf(w, "\nThe node types that best tell %s from the baseline: %s "+
			"(gap %.3f; %.3f with the paper's types).\n",
			s.Contrast, strings.Join(s.Best[0].Types, ","), s.Best[0].Gap, s.Paper.Gap)
	}
	printBroken(w, r.Broken)
	printChecks(w, "Against the known truth", r.Truth)
	printChecks(w, "Against the paper", r.Paper)
}

func printPrivacy(w io.Writer, r *report.Report) {
	fmt.Fprintln(w, "\n\tas in the paper\t\t\tall requests\t\tany identifier\t")
	fmt.Fprintln(w, "profile\tcross-site\tcross-time\trecognised\tcross-site\tcross-time\tcross-site\trecognised")
	for i, paper := range r.Privacy {
		all, widest := r.PrivacyAll[i], r.PrivacyAny[i]
		fmt.Fprint(w, paper.Profile)
		for _, t := range []metrics.Trackability{
			paper.CrossSite, paper.CrossTime, paper.Recognised, all.CrossSite, all.CrossTime, widest.CrossSite,
			widest.Recognised,
		} {
			fmt.Fprint(w, "\t", t.Total.Text(0))
		}
		fmt.Fprintln(w)
	}
}

func printTrackers(w io.Writer, r *report.Report) {
	const most = 10
	if len(r.Trackers) == 0 {
		return
	}
	fmt.Fprintf(w, "\nSites linked / sites on which a visitor is recognised, for the first of %d trackers:\n",
		len(r.Trackers))
	fmt.Fprint(w, "tracker")
	for _, p := range r.Policies {
		fmt.Fprint(w, "\t", p.Name)
	}
	for _, t := range r.Trackers[:min(len(r.Trackers), most)] {
		fmt.Fprintf(w, "\n%.60q", t.Site)
		for _, p := range t.Policies {
			fmt.Fprintf(w, "\t%d / %d", len(p.Linked), len(p.Recognised))
		}
	}
	fmt.Fprintln(w)
}

// printBroken quotes what pages chose, which may hold a terminal's control codes.
func printBroken(w io.Writer, frames []metrics.Broken) {
	const perPolicy = 3
	shown := map[string]int{}
	for _, b := range frames {
		shown[b.Policy]++
		if shown[b.Policy] == 1 {
			fmt.Fprintf(w, "\nMost changed under %s:\n", b.Policy)
		} else if shown[b.Policy] > perPolicy {
			continue
		}
		fmt.Fprintf(w, "  %.100q drops %.2f over %d loads\n", b.Frame, b.Drop, b.Loads)
		if len(b.Missing) > 0 {
			fmt.Fprintf(w, "    lost %q\n", b.Missing[0].Edge)
		}
		if len(b.Added) > 0 {
			fmt.Fprintf(w, "    gained %q\n", b.Added[0].Edge)
		}
	}
}

func printChecks(w io.Writer, title string, checks []metrics.Check) {
	if len(checks) > 0 {
		fmt.Fprintf(w, "\n%s:\n", title)
	}
	for _, c := range checks {
		verdict := "NO "
		if c.Holds {
			verdict = "yes"
		}
		fmt.Fprintf(w, "  %s  %s (%s)\n", verdict, c.Claim, c.Detail)
	}
}
