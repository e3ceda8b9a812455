package sheet

import (
	"encoding/csv"
	"errors"
	"io"
	"iter"
	"slices"
	"strings"
)

// Separators are the characters that may stand between cells.
const Separators = ",;\t|"

// Row is a line of a table that is not blank.
type Row struct {
	Line int
	// Cells have no space around them.
	Cells []string
}

// Rows splits text at separator. A stray quote is taken as text, unless it
// would swallow the lines after it.
func Rows(text string, separator rune) iter.Seq2[Row, error] {
	reader := func(text string) *csv.Reader {
		r := csv.NewReader(strings.NewReader(text))
		r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = separator, -1, separator != '\t'
		return r
	}
	return func(yield func(Row, error) bool) {
		r := reader(text)
		r.LazyQuotes = true
		for {
			start := r.InputOffset()
			// With lazy quotes the only error is the end of the text.
			cells, err := r.Read()
			if err != nil {
				return
			}
			line, _ := r.FieldPos(0)
			if raw := text[start:r.InputOffset()]; strings.Contains(strings.TrimSpace(raw), "\n") {
				if _, err = reader(raw).Read(); err != nil {
					err = errors.New("a quote is not closed")
				}
			}
			for i := range cells {
				cells[i] = strings.TrimSpace(cells[i])
			}
			if slices.ContainsFunc(cells, func(c string) bool { return c != "" }) && !yield(Row{line, cells}, err) {
				return
			}
		}
	}
}

// Cell returns the cell in a column, or "" if the row has none.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// formulaStarts are the characters that make a spreadsheet evaluate a cell.
const formulaStarts = "=+-@\t\r"

// Text guards a cell of outside text, so that a spreadsheet shows it and does
// not evaluate it.
func Text(cell string) string {
	if cell != "" && strings.ContainsAny(cell[:1], formulaStarts) {
		return "'" + cell
	}
	return cell
}

// Plain undoes Text.
func Plain(cell string) string {
	if rest, ok := strings.CutPrefix(cell, "'"); ok && Text(rest) != rest {
		return rest
	}
	return cell
}

// Write writes rows as CSV, with the mark by which Excel knows UTF-8.
func Write(w io.Writer, rows [][]string) error {
	_, err := io.WriteString(w, "\ufeff")
	return errors.Join(err, csv.NewWriter(w).WriteAll(rows))
}
