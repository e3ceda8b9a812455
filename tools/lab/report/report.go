// Package report writes a study's results: one self-contained HTML page, and
// the same figures as JSON and CSV.
package report

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"html/template"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"pagelength/tools/base/safefile"
	"pagelength/tools/lab/grade"
	"pagelength/tools/lab/metrics"
	"pagelength/tools/lab/studydb"
)

// PageName is the name of the HTML page in a report's folder.
const PageName = "report.html"

const formatVersion = 1

// maxTrackers bounds those on the page. The JSON and the CSV have all.
const maxTrackers = 50

// Report is everything that a report says. It is also the form of report.json.
type Report struct {
	Version int `json:"version"`
	*metrics.Result
	// Paper compares the order of the policies with the paper's.
	Paper []metrics.Check `json:"paper"`
	// Truth compares a study of the synthetic web with that web's known behaviour.
	Truth   []metrics.Check `json:"truth,omitempty"`
	Grading grade.Results   `json:"grading"`

	grades []studydb.Grade
}

// New joins an analysis and the grades.
func New(result *metrics.Result, grades []studydb.Grade) *Report {
	return &Report{
		Version: formatVersion, Result: result, Paper: result.CompareWithPaper(), Grading: grade.Tally(grades),
		grades: grades,
	}
}

//go:embed report.html
var pageText string

// The template escapes everything: URLs, keys and labels come from crawled pages.
var page = template.Must(template.New(PageName).Funcs(template.FuncMap{
	"join": strings.Join,
	"base": filepath.Base,
	"jpeg": func(data []byte) template.URL {
		return template.URL("data:image/jpeg;base64," + base64.StdEncoding.EncodeToString(data))
	},
	"percent": func(part, whole int) string {
		return strconv.FormatFloat(100*float64(part)/float64(whole), 'f', 1, 64) + "%"
	},
}).Parse(pageText))

// Write saves the report's files in dir and returns their paths, the page first.
func (r *Report) Write(dir string) ([]string, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	files := r.tables()
	files["report.json"] = func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", " ")
		return encoder.Encode(r)
	}
	names := append([]string{PageName}, slices.Sorted(maps.Keys(files))...)
	files[PageName] = func(w io.Writer) error {
		return page.Execute(w, struct {
			*Report
			Charts      []chart
			Graphs      []graph
			TopTrackers []metrics.Tracker
		}{r, r.charts(), r.graphs(), r.Trackers[:min(len(r.Trackers), maxTrackers)]})
	}
	for i, name := range names {
		var content bytes.Buffer
		if err := files[name](&content); err != nil {
			return nil, err
		}
		names[i] = filepath.Join(dir, name)
		if err := safefile.Write(names[i], content.Bytes()); err != nil {
			return nil, err
		}
	}
	return names, nil
}
