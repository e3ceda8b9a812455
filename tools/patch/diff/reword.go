package diff

import (
	"slices"
	"strings"
)

// headerParts is a header cut into what a person words and what stays.
type headerParts struct {
	// fields holds the mail's first line and each field, with its line end.
	fields []string
	// subject is the index of the Subject or Description among them, or -1.
	subject int
	prose   string
}

// headerKeys tell fields from prose that happens to start with a word and a colon.
var headerKeys = []string{"subject", "description", "from", "author", "date", "origin", "forwarded", "last-update"}

func (p *Patch) headerParts() headerParts {
	h := headerParts{subject: -1}
	h.prose, _ = cutNotes(strings.TrimLeft(strings.TrimSuffix(p.Header, Placeholder), "\n"))
	rest, known := h.prose, false
	if at := mailStart.FindStringIndex(rest); at != nil && at[0] == 0 {
		first, after, _ := strings.Cut(rest, "\n")
		h.fields, rest, known = []string{first + "\n"}, after, true
	}
	for field := fieldPattern.FindStringSubmatch(rest); field != nil; field = fieldPattern.FindStringSubmatch(rest) {
		key := strings.ToLower(field[1])
		if key == "subject" || key == "description" && h.subject < 0 {
			h.subject = len(h.fields)
		}
		h.fields, rest, known = append(h.fields, field[0]), rest[len(field[0]):], known || slices.Contains(headerKeys, key)
	}
	if !known {
		h.fields, rest = nil, h.prose
	}
	h.prose = strings.Trim(rest, "\n")
	return h
}

func (h headerParts) isComment() bool { return strings.HasPrefix(h.prose, "#") && h.fields == nil }

// Wording returns the patch's subject and body, without its other fields and its notes.
func (p *Patch) Wording() string {
	h := p.headerParts()
	var b strings.Builder
	if h.subject >= 0 {
		b.WriteString((&Patch{Header: h.fields[h.subject]}).Message().Text() + "\n\n")
	}
	for line := range strings.Lines(h.prose) {
		if h.isComment() {
			line = strings.TrimPrefix(strings.TrimPrefix(line, "#"), " ")
		}
		b.WriteString(line)
	}
	return strings.TrimSpace(b.String())
}

// Reworded returns the patch's text with another [Patch.Wording]. All else keeps its bytes.
func (p *Patch) Reworded(wording string) []byte {
	h := p.headerParts()
	prose := quoteDiffs(wording)
	if h.subject >= 0 {
		h.fields[h.subject], prose = rewordField(h.fields[h.subject], wording)
	} else if h.isComment() {
		prose = strings.ReplaceAll("# "+strings.ReplaceAll(wording, "\n", "\n# "), "# \n", "#\n")
	}
	header := strings.Join(h.fields, "")
	if header != "" {
		header += "\n"
	}
	if prose != "" {
		header += prose + "\n\n"
	}
	return p.WithHeader(header)
}

// rewordField returns a Subject or Description with the new wording, and the prose that it does not take.
func rewordField(old, wording string) (field, prose string) {
	subject, body, _ := strings.Cut(wording, "\n")
	body = strings.Trim(body, "\n")
	key, value, _ := strings.Cut(old, ":")
	field = key + ": " + patchTag.FindString(strings.TrimSpace(value)) + strings.TrimSpace(subject) + "\n"
	if !strings.EqualFold(key, "description") {
		return field, quoteDiffs(body)
	}
	// DEP-3 indents a description's further lines, and writes an empty one as a dot.
	for line := range strings.Lines(quoteDiffs(body)) {
		if line = strings.TrimRight(line, " \t\n"); line == "" {
			line = "."
		}
		field += " " + line + "\n"
	}
	return field, ""
}
