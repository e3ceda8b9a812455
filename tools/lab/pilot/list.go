package pilot

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pagelength/tools/lab/pageurl"
	"pagelength/tools/lab/sheet"
)

// List is the pages that a file names.
type List struct {
	// URLs are distinct and in the file's order. A bare domain has become https.
	URLs []string
	// Notes say which lines were left out or merged, and which column was read.
	Notes []string
}

const listAdvice = "give a Tranco CSV file, or one domain or URL on each line"

// maxNotes bounds the notes on single entries.
const maxNotes = 10

// ReadList reads a Tranco file, any table with a column of domains or URLs, or
// a plain list of them. It stops after top entries, unless that is zero.
func ReadList(path string, top int) (*List, error) {
	text, err := sheet.ReadText(path)
	if err != nil {
		return nil, err
	}
	if start := strings.TrimSpace(text); start != "" && strings.ContainsAny(start[:1], "<{[") {
		return nil, fmt.Errorf("%s is HTML or JSON; %s", path, listAdvice)
	}
	shape, err := findLayout(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	r := listReader{path: path, layout: shape, lineOf: map[string]int{}, lineOfKey: map[string]int{}}
	if shape.choice != "" {
		r.Notes = append(r.Notes, fmt.Sprintf("%s: several columns hold addresses; reading %q", path, shape.choice))
	}
	for row, err := range rows(text, shape.separator) {
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, row.Line, err)
		}
		if top > 0 && len(r.URLs) == top {
			r.Notes = append(r.Notes, fmt.Sprintf("%s: using the first %d sites; --top changes that", path, top))
			break
		}
		if err := r.add(row); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, row.Line, err)
		}
	}
	if r.noted > maxNotes {
		r.Notes = append(r.Notes, fmt.Sprintf("%s: %d entries in all repeat or resemble an earlier one", path, r.noted))
	}
	return &r.List, nil
}

type listReader struct {
	List
	*layout
	path string
	// lineOf gives the line of each URL, and lineOfKey that of each pageurl.Key.
	lineOf, lineOfKey map[string]int
	noted             int
}

func (r *listReader) add(row sheet.Row) error {
	isRow := func(heading sheet.Row) bool { return slices.Equal(heading.Cells, row.Cells) }
	// A heading comes again where two files were joined.
	if slices.ContainsFunc(r.headings, isRow) {
		r.Notes = append(r.Notes, fmt.Sprintf("%s:%d: taking %.80q for a heading", r.path, row.Line, r.text(row)))
		return nil
	}
	entry := row.Cell(r.column)
	address, ok := pageurl.Normalize(entry)
	if !ok {
		return fmt.Errorf("%.100q is not a domain or an http(s) URL; correct or delete the line",
			cmp.Or(entry, r.text(row)))
	}
	if err := r.checkRow(row); err != nil {
		return err
	}
	if line, ok := r.lineOf[address]; ok {
		r.noteEntry(row, "%.100q is the page of line %d, and counts once", entry, line)
		return nil
	}
	key := pageurl.Key(address)
	if line, ok := r.lineOfKey[key]; ok {
		r.noteEntry(row, "%.100q may be the page of line %d; both are kept", entry, line)
	}
	r.lineOf[address], r.lineOfKey[key] = row.Line, row.Line
	r.URLs = append(r.URLs, address)
	return nil
}

func (r *listReader) noteEntry(row sheet.Row, format string, args ...any) {
	r.noted++
	if r.noted <= maxNotes {
		r.Notes = append(r.Notes, fmt.Sprintf("%s:%d: ", r.path, row.Line)+fmt.Sprintf(format, args...))
	}
}
