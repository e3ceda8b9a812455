package grade

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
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
	return nil, errors.New("no header names the columns grader, page, policy and score; add one, with a row below it for each score")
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

// Import stores the grades in a table, all or none, and returns their number.
func Import(db *studydb.DB, path string) (int, error) {
	text, err := sheet.ReadText(path)
	if err != nil {
		return 0, err
	}
	h, err := findHeader(text)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", path, err)
	}
	complete, err := completer(db)
	if err != nil {
		return 0, err
	}
	var grades []studydb.Grade
	type place struct{ line, score int }
	earlier := map[studydb.Grade]place{}
	for row, err := range sheet.Rows(text, h.separator) {
		if err == nil && (row.Line <= h.Line || slices.Equal(row.Cells, h.Cells) || strings.HasPrefix(row.Cells[0], "# ")) {
			continue
		}
		var g studydb.Grade
		if err == nil {
			g, err = h.grade(row)
		}
		if err == nil {
			err = complete(&g)
		}
		if err != nil {
			return 0, fmt.Errorf("%s:%d: %w", path, row.Line, err)
		}
		key := studydb.Grade{Grader: g.Grader, Pick: g.Pick, Policy: g.Policy}
		if first, ok := earlier[key]; !ok {
			earlier[key], grades = place{row.Line, g.Score}, append(grades, g)
		} else if first.score != g.Score {
			return 0, fmt.Errorf("%s:%d: line %d gives the same grader, page and policy another score; keep one", path, row.Line, first.line)
		}
	}
	if len(grades) == 0 {
		return 0, fmt.Errorf("%s has a header and no grades", path)
	}
	return len(grades), db.SaveGrades(grades...)
}

// completer returns a function that checks a grade's policy against the
// study's, and supplies a missing frame from the picks.
func completer(db *studydb.DB) (func(*studydb.Grade) error, error) {
	policies, err := db.Policies()
	if err != nil {
		return nil, err
	}
	grades, err := db.Grades()
	if err != nil {
		return nil, err
	}
	names := policyNames(policies)
	// Graders may have been served other policies than were crawled.
	for _, g := range grades {
		if len(names) > 0 && !slices.Contains(names, g.Policy) {
			names = append(names, g.Policy)
		}
	}
	picks, err := db.Picks()
	return func(g *studydb.Grade) error {
		if len(names) > 0 && !slices.Contains(names, g.Policy) {
			return fmt.Errorf("the study has no policy %.40q; it has %s", g.Policy, strings.Join(names, ", "))
		}
		onPage := slices.DeleteFunc(slices.Clone(picks), func(p studydb.Pick) bool { return p.Page != g.Page })
		if g.Frame == "" && len(onPage) > 1 {
			return fmt.Errorf("%s was picked for %d frames; name one in a frame column", g.Page, len(onPage))
		} else if len(onPage) == 1 {
			g.Frame = cmp.Or(g.Frame, onPage[0].Frame)
		}
		return nil
	}, err
}

func policyNames(policies []studydb.Policy) []string {
	var names []string
	for _, p := range policies {
		names = append(names, p.Name)
	}
	return names
}

// Export writes grades as a table that Import reads.
func Export(w io.Writer, grades []studydb.Grade) error {
	rows := [][]string{{"grader", "page", "frame", "policy", "score", "note"}}
	for _, g := range grades {
		rows = append(rows, []string{sheet.Text(g.Grader), sheet.Text(g.Page), sheet.Text(g.Frame), sheet.Text(g.Policy), strconv.Itoa(g.Score), sheet.Text(g.Note)})
	}
	return sheet.Write(w, rows)
}
