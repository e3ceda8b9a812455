package verify

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"pagelength/tools/base/junit"
	"pagelength/tools/browser/suite"
)

// WriteText writes each run's matrix, what failed or was skipped, and its verdict.
// With all set it writes every check.
func (r *Report) WriteText(w io.Writer, all bool) {
	for _, run := range r.Runs {
		launch := append([]string{run.Product, run.Browser}, run.Flags...)
		fmt.Fprintf(w, "== %s: %s\n", run.Label, strings.Join(launch, " "))
		writeMatrix(w, run)
		for _, o := range run.Outcomes {
			for _, c := range o.Checks {
				if c.Status == suite.Failed || c.Status == suite.Skipped || (all && c.Mechanism == "") {
					fmt.Fprintf(w, "%-7s %s: %s\n", c.Status, o.Name, c)
				}
			}
			if o.Error != "" {
				fmt.Fprintf(w, "%-7s %s could not finish: %s\n", suite.Failed, o.Name, o.Error)
			}
		}
		for _, cell := range run.Unstable {
			fmt.Fprintln(w, "differs", cell)
		}
		fmt.Fprintf(w, "%s %s\n\n", run.Verdict(), run.Tally())
	}
}

func writeMatrix(w io.Writer, run Run) {
	rows := run.Rows()
	if len(rows) == 0 {
		return
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "mechanism\t"+strings.Join(suite.Cases(), "\t"))
	for _, row := range rows {
		fmt.Fprint(table, row[0].Mechanism)
		for _, cell := range row {
			fmt.Fprint(table, "\t", cell.Got)
			if cell.Status == suite.Failed {
				fmt.Fprint(table, " (!)")
			}
		}
		fmt.Fprintln(table)
	}
	table.Flush()
}

// WriteJUnit writes a suite for each run and a test for each scenario.
func (r *Report) WriteJUnit(w io.Writer) error {
	var suites []junit.Suite
	for _, run := range r.Runs {
		group := junit.Suite{Name: "browser: " + run.Label}
		for _, o := range run.Outcomes {
			problems := o.Problems()
			if o.Name == "matrix" {
				problems = append(problems, run.Unstable...)
			}
			test := junit.Case{Class: "browser." + string(run.JudgedAs), Name: o.Name, Seconds: o.Seconds}
			test.Failure = strings.Join(problems, "\n")
			if o.Status == suite.Skipped || o.Status == suite.Noted {
				test.Skipped = fmt.Sprint("nothing was judged: ", o.Checks)
			}
			group.Cases = append(group.Cases, test)
		}
		suites = append(suites, group)
	}
	return junit.Write(w, suites)
}

//go:embed report.html
var pageSource string

var page = template.Must(template.New("report").Parse(pageSource))

// scenarioRow is one scenario across all runs.
type scenarioRow struct {
	suite.Scenario
	Outcomes []suite.Outcome
	// Checks has a row for each check and a cell for each run.
	Checks []checkRow
}

type checkRow struct {
	Name  string
	Cells []suite.Check
}

// scenarioRows lines the runs up by name, since a run may stop early or skip.
func (r *Report) scenarioRows() []scenarioRow {
	var rows []scenarioRow
	for column, run := range r.Runs {
		for _, o := range run.Outcomes {
			i := slices.IndexFunc(rows, func(row scenarioRow) bool { return row.Name == o.Name })
			if i < 0 {
				i = len(rows)
				rows = append(rows, scenarioRow{Scenario: o.Scenario, Outcomes: make([]suite.Outcome, len(r.Runs))})
			}
			rows[i].Outcomes[column] = o
			for _, c := range o.Checks {
				if c.Mechanism == "" {
					rows[i].place(c, column)
				}
			}
		}
	}
	return rows
}

func (row *scenarioRow) place(c suite.Check, column int) {
	i := slices.IndexFunc(row.Checks, func(check checkRow) bool { return check.Name == c.Name })
	if i < 0 {
		i, row.Checks = len(row.Checks), append(row.Checks, checkRow{c.Name, make([]suite.Check, len(row.Outcomes))})
	}
	row.Checks[i].Cells[column] = c
}

// WriteHTML writes one page that needs no other file and runs no script.
func (r *Report) WriteHTML(w io.Writer) error {
	return page.Execute(w, map[string]any{"Runs": r.Runs, "Cases": suite.Cases(), "Scenarios": r.scenarioRows()})
}

// Save writes the HTML page and the JUnit XML to the paths that are not empty.
func (r *Report) Save(htmlPath, junitPath string) error {
	if err := save(htmlPath, r.WriteHTML); err != nil {
		return err
	}
	return save(junitPath, r.WriteJUnit)
}

func save(path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, content.Bytes(), 0o666)
}
