package pilot

import (
	"cmp"
	"fmt"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/idna"

	"pagelength/tools/lab/sheet"
)

// List is the pages that a file names.
type List struct {
	// URLs are distinct and in the file's order. A bare domain has become https.
	URLs []string
	// Ignored holds the lines above the first entry, such as a title or header.
	Ignored []string
}

// maxHeading is the number of lines in which the first entry must come.
const maxHeading = 30

var (
	comment = regexp.MustCompile(`^"?#`)
	// A rank that became #REF! or #N/A does not make its row a comment.
	spreadsheetError = regexp.MustCompile(`^"?#([A-Z/0]+[!?]|N/A)"?[,;\t|]`)
)

// ReadList reads a Tranco file, any table with a column of domains or URLs, or
// a plain list of them. It stops after top entries, unless that is zero.
func ReadList(path string, top int) (*List, error) {
	text, err := sheet.ReadText(path)
	if err != nil {
		return nil, err
	}
	if start := strings.TrimSpace(text); start != "" && strings.ContainsAny(start[:1], "<{[") {
		return nil, fmt.Errorf("%s is HTML or JSON; give a Tranco CSV file, or one domain or URL on each line", path)
	}
	list, seen := &List{}, map[string]bool{}
	var shape *layout
	number := 0
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimSpace(line)
		if strings.Trim(line, sheet.Separators+`" `) == "" || comment.MatchString(line) && !spreadsheetError.MatchString(line) {
			continue
		}
		if shape == nil {
			if shape = findLayout(line, list.Ignored); shape == nil && len(list.Ignored) == maxHeading {
				break
			} else if shape == nil {
				list.Ignored = append(list.Ignored, line)
				continue
			}
		}
		entry := shape.entry(line)
		address, ok := normalize(entry)
		if !ok && slices.Contains(list.Ignored, line) {
			continue // The header of a second file that was appended.
		} else if !ok {
			return nil, fmt.Errorf("%s:%d: %.100q is not a domain or an http(s) URL; correct or delete the line", path, number, cmp.Or(entry, line))
		}
		if !seen[address] {
			seen[address], list.URLs = true, append(list.URLs, address)
		}
		if len(list.URLs) == top {
			break
		}
	}
	if len(list.URLs) == 0 {
		return nil, fmt.Errorf("%s has no domain or URL near its start; give a Tranco CSV file, or one domain or URL on each line", path)
	}
	return list, nil
}

// layout says where a line has its entry. Without a separator it is the whole line.
type layout struct {
	separator rune
	column    int
}

func cells(line string, separator rune) sheet.Row {
	for row := range sheet.Rows(line, separator) {
		return row
	}
	return sheet.Row{}
}

var trailingComment = regexp.MustCompile(`\s+#.*`)

func (l *layout) entry(line string) string {
	if l.separator != 0 {
		return cells(line, l.separator).Cell(l.column)
	}
	return strings.Trim(strings.TrimRight(trailingComment.ReplaceAllString(line, ""), ",; "), `"`)
}

var rankAndEntry = regexp.MustCompile(`^\d+\.? +\S+$`)

// findLayout returns nil if line has no entry.
func findLayout(line string, above []string) *layout {
	separators := sheet.Separators
	if rankAndEntry.MatchString(line) {
		separators += " "
	}
	for _, separator := range separators {
		row := cells(line, separator)
		column := slices.IndexFunc(row.Cells, func(cell string) bool { _, ok := normalize(cell); return ok })
		if column < 0 || len(row.Cells) < 2 {
			continue
		}
		// A comma after the host may belong to the URL.
		underHeader := len(above) > 0 && len(cells(above[len(above)-1], separator).Cells) == len(row.Cells)
		_, rest, _ := strings.Cut(row.Cells[0], ".")
		if column > 0 || separator == '\t' || underHeader || line[0] == '"' || !strings.ContainsAny(rest, "/?") {
			return &layout{separator, column}
		}
	}
	whole := &layout{}
	if _, ok := normalize(whole.entry(line)); !ok {
		return nil
	}
	return whole
}

var (
	hostName = regexp.MustCompile(`^([a-z0-9_-]+\.)*[a-z][a-z0-9-]+\.?$`)
	fileName = regexp.MustCompile(`\.(csv|tsv|txt|xlsx?)$`)
)

// normalize turns a domain or URL into the URL that a browser would ask for.
func normalize(entry string) (address string, ok bool) {
	bare := !strings.Contains(entry, "://")
	if bare {
		entry = "https://" + entry
	}
	u, err := url.Parse(entry)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || bare && u.User != nil || strings.ContainsAny(entry, " \t") {
		return "", false
	}
	if _, err := netip.ParseAddr(u.Hostname()); err != nil {
		host, err := idna.Punycode.ToASCII(strings.ToLower(u.Hostname()))
		// A header's word or a file's name is no domain.
		if err != nil || !hostName.MatchString(host) || bare && (!strings.Contains(host, ".") && host != "localhost" || fileName.MatchString(host)) {
			return "", false
		}
		u.Host = strings.TrimSuffix(host+":"+u.Port(), ":")
	}
	u.Path, u.Fragment = cmp.Or(u.Path, "/"), ""
	return u.String(), true
}
