package grade

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"pagelength/tools/lab/sheet"
	"pagelength/tools/lab/studydb"
)

// columnNames maps what a header may say, less case and punctuation, to a column.
var columnNames = map[string]string{
	"grader": "grader", "rater": "grader",
	"page": "page", "pageurl": "page", "url": "page",
	"frame": "frame", "frameurl": "frame",
	"policy": "policy",
	"score":  "score", "grade": "score",
	"note": "note", "notes": "note", "comment": "note", "comments": "note",
}

var notLetters = regexp.MustCompile(`\(.*\)|[^a-z]`)

// header says where a table has its columns.
type header struct {
	sheet.Row
	separator rune
	columns   map[string]int
}

func findHeader(text string) (*header, error) {
	const maxTitle = 30
	for _, separator := range sheet.Separators {
		for row := range sheet.Rows(text, separator) {
			if row.Line > maxTitle {
				break
			}
			h, twice := &header{row, separator, map[string]int{}}, ""
			for i, cell := range row.Cells {
				if name := columnNames[notLetters.ReplaceAllString(strings.ToLower(cell), "")]; name != "" {
					if h.has(name) {
						twice = name
					}
					h.columns[name] = i
				}
			}
			if !h.has("grader") || !h.has("page") || !h.has("policy") || !h.has("score") {
				continue
			}
			if twice != "" {
				return nil, fmt.Errorf("line %d has two columns for the %s; remove one", row.Line, twice)
			}
			return h, nil
		}
	}
	return nil, errors.New("no header names the columns grader, page, policy and score; " +
		"add one, with a row below it for each score")
}

func (h *header) has(name string) bool {
	_, ok := h.columns[name]
	return ok
}

func (h *header) grade(row sheet.Row) (studydb.Grade, error) {
	cell := func(name string) string {
		if !h.has(name) {
			return ""
		}
		return sheet.Plain(row.Cell(h.columns[name]))
	}
	g := studydb.Grade{
		Grader: foldName(cell("grader")), Pick: studydb.Pick{Page: cell("page"), Frame: cell("frame")},
		Policy: foldName(cell("policy")), Note: cell("note"),
	}
	if extra := row.Cells[min(len(h.Cells), len(row.Cells)):]; strings.Join(extra, "") != "" {
		if !h.has("note") || h.columns["note"] != len(h.Cells)-1 {
			return g, fmt.Errorf("more cells than the header has; put quotes around a cell that holds %q", h.separator)
		}
		g.Note += string(h.separator) + " " + strings.Join(extra, string(h.separator)+" ")
	}
	for _, name := range []string{"grader", "page", "policy", "score"} {
		if cell(name) == "" {
			return g, fmt.Errorf("the %s is empty; fill it in, or delete the row", name)
		}
	}
	// A spreadsheet may show a whole number as 2.0, 2,00 or '2.
	score, _ := strconv.ParseFloat(strings.NewReplacer(",", ".", "'", "").Replace(foldName(cell("score"))), 64)
	if score != 1 && score != 2 && score != 3 {
		return g, fmt.Errorf("the score %.40q is not 1, 2 or 3", cell("score"))
	}
	g.Score = int(score)
	return g, nil
}

// foldName keeps two ways of typing a name from counting as two names.
func foldName(name string) string {
	return strings.TrimRight(strings.ToLower(strings.Join(strings.Fields(norm.NFKC.String(name)), " ")), ".")
}

// Export writes grades as a table that Import reads.
func Export(w io.Writer, grades []studydb.Grade) error {
	rows := [][]string{{"grader", "page", "frame", "policy", "score", "note"}}
	for _, g := range grades {
		rows = append(rows, []string{
			sheet.Text(g.Grader), sheet.Text(g.Page), sheet.Text(g.Frame), sheet.Text(g.Policy),
			strconv.Itoa(g.Score), sheet.Text(g.Note),
		})
	}
	return sheet.Write(w, rows)
}
