package pilot

import (
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"

	"pagelength/tools/lab/pageurl"
	"pagelength/tools/lab/sheet"
)

// layout says where a file has its entries.
type layout struct {
	// separator is wholeLines for a plain list.
	separator rune
	// headings are the rows above the first entry.
	headings []sheet.Row
	// column has the entries, and width is the number of columns.
	column, width int
	// choice is the name of that column, if another could have been meant.
	choice string
}

const (
	wholeLines = 0
	// sampleRows is how many rows decide the layout. The first entry must be among them.
	sampleRows = 50
)

var (
	// A rank that became #REF! or #N/A does not make its row a comment.
	spreadsheetError = regexp.MustCompile(`^#([A-Z/0]+[!?]|N/A)$`)
	trailingComment  = regexp.MustCompile(`\s+#.*`)
	number           = regexp.MustCompile(`^\d+\.?$`)
	notLetters       = regexp.MustCompile(`[^a-z]`)
	// secondURL matches two URLs on a line, where the second is no parameter of the first.
	secondURL = regexp.MustCompile(`^[^?]*[,;|]https?://`)
	// hasPath matches an address after which a separator may be a part of the URL.
	hasPath = regexp.MustCompile(`\.[^/?]*[/?].`)
)

// columnNames are what a header may call the column of entries, the most exact first.
var columnNames = []string{
	"url", "urls", "pageurl", "page", "link", "origin", "domain", "domains", "rootdomain", "host", "hostname",
	"site", "sites", "website",
}

// rows yields the rows that are not blank and no comment.
func rows(text string, separator rune) iter.Seq2[sheet.Row, error] {
	all := sheet.Rows(text, separator)
	if separator == wholeLines {
		all = lines(text)
	}
	return func(yield func(sheet.Row, error) bool) {
		for row, err := range all {
			isComment := strings.HasPrefix(row.Cells[0], "#") && !spreadsheetError.MatchString(row.Cells[0])
			if (err != nil || !isComment) && !yield(row, err) {
				return
			}
		}
	}
}

func lines(text string) iter.Seq2[sheet.Row, error] {
	return func(yield func(sheet.Row, error) bool) {
		number := 0
		for line := range strings.Lines(text) {
			number++
			line = trailingComment.ReplaceAllString(strings.TrimSpace(line), "")
			line = strings.Trim(strings.TrimRight(line, sheet.Separators+" "), `"`)
			if line != "" && !yield(sheet.Row{Line: number, Cells: []string{line}}, nil) {
				return
			}
		}
	}
}

func isEntry(cell string) bool {
	_, ok := pageurl.Normalize(cell)
	return ok
}

// rank returns the place of a header's cell in columnNames, or -1.
func rank(cell string) int {
	// R writes the header Root.Domain, but web.site is a domain.
	if isEntry(cell) && cell == strings.ToLower(cell) {
		return -1
	}
	return slices.Index(columnNames, notLetters.ReplaceAllString(strings.ToLower(cell), ""))
}

func findLayout(text string) (*layout, error) {
	for _, separator := range sheet.Separators + " " + string(rune(wholeLines)) {
		var sample []sheet.Row
		for row := range rows(text, separator) {
			sample = append(sample, row)
			if len(sample) == sampleRows {
				break
			}
		}
		first := firstEntryRow(sample)
		if first < 0 {
			continue
		}
		l := &layout{separator: separator, headings: sample[:first]}
		fits, err := l.fits(sample[first:])
		if err != nil {
			return nil, err
		}
		if fits {
			return l, l.chooseColumn(sample[first:])
		}
	}
	return nil, errors.New("it has no domain or URL near its start; " + listAdvice)
}

func isHeader(row sheet.Row) bool {
	named := slices.ContainsFunc(row.Cells, func(cell string) bool { return rank(cell) >= 0 })
	return named && !slices.ContainsFunc(row.Cells, func(cell string) bool { return isEntry(cell) && rank(cell) < 0 })
}

// firstEntryRow returns -1 if no row has an entry.
func firstEntryRow(sample []sheet.Row) int {
	for i, row := range sample {
		if slices.ContainsFunc(row.Cells, isEntry) && !isHeader(row) && !isTitle(row, sample[:i], sample[i+1:]) {
			return i
		}
	}
	return -1
}

// isTitle reports whether a row that has an address is still no entry, as "Source:,tranco-list.eu".
func isTitle(row sheet.Row, above, below []sheet.Row) bool {
	if len(below) == 0 || slices.ContainsFunc(above, isHeader) {
		return false
	}
	for column, cell := range row.Cells {
		if cell == "" || number.MatchString(cell) || spreadsheetError.MatchString(cell) || isEntry(cell) {
			continue
		}
		// It has words, and stands above a header or where the table has its ranks.
		ranked := !slices.ContainsFunc(below, func(r sheet.Row) bool { return !number.MatchString(r.Cell(column)) })
		if ranked || strings.HasSuffix(cell, ":") || slices.ContainsFunc(below[:min(3, len(below))], isHeader) {
			return true
		}
	}
	return false
}

// header returns the last heading, if it names several columns.
func (l *layout) header() (sheet.Row, bool) {
	if len(l.headings) == 0 {
		return sheet.Row{}, false
	}
	last := l.headings[len(l.headings)-1]
	return last, len(last.Cells) > 1
}

// fits reports whether the separator really stands between the columns of data.
func (l *layout) fits(data []sheet.Row) (bool, error) {
	first := data[0].Cells
	_, hasHeader := l.header()
	switch {
	case l.separator == wholeLines:
		return true, nil
	case len(first) < 2:
		return false, nil
	case l.separator == ' ':
		return len(first) == 2 && number.MatchString(first[0]), nil
	case hasHeader || l.separator == '\t' || !isEntry(first[0]) || !hasPath.MatchString(first[0]):
		return true, nil
	}
	// A comma may belong to a URL, but hardly to every one.
	uneven := slices.ContainsFunc(data, func(row sheet.Row) bool { return len(row.Cells) != len(first) })
	if uneven || len(data) == 1 || strings.Join(first[1:], "") == "" {
		return false, nil
	}
	return false, fmt.Errorf("the %q in line %d may end a column or be a part of the URL; "+
		"add a header that names the columns, or put quotes around each URL", l.separator, data[0].Line)
}

// chooseColumn takes the one column of addresses, or the one that the header names.
func (l *layout) chooseColumn(data []sheet.Row) error {
	header, _ := l.header()
	l.width = max(len(header.Cells), len(data[0].Cells))
	var candidates []int
	for column := range l.width {
		if slices.ContainsFunc(data, func(row sheet.Row) bool { return isEntry(row.Cell(column)) }) {
			candidates = append(candidates, column)
		}
	}
	if len(candidates) == 1 {
		l.column = candidates[0]
		return nil
	}
	candidates = slices.DeleteFunc(candidates, func(column int) bool { return rank(header.Cell(column)) < 0 })
	if len(candidates) == 0 {
		return fmt.Errorf("several columns hold addresses, from line %d on; "+
			"put one entry on each line, or add a header that calls one column url or domain", data[0].Line)
	}
	l.column = slices.MinFunc(candidates, func(x, y int) int { return rank(header.Cell(x)) - rank(header.Cell(y)) })
	l.choice = header.Cell(l.column)
	return nil
}

// checkRow refuses a row of which we would read only a part.
func (l *layout) checkRow(row sheet.Row) error {
	if secondURL.MatchString(row.Cell(l.column)) {
		return errors.New("it has more than one URL; put each on a line of its own")
	}
	extra := row.Cells[min(l.width, len(row.Cells)):]
	if l.column == l.width-1 && strings.Join(extra, "") != "" {
		return fmt.Errorf("it has more cells than the first row; put quotes around a URL that holds %q", l.separator)
	}
	return nil
}

func (l *layout) text(row sheet.Row) string { return strings.Join(row.Cells, string(l.separator)) }
