package diff

import (
	"cmp"
	"fmt"
	"mime"
	"regexp"
	"strings"
	"time"

	"github.com/bluekeyes/go-gitdiff/gitdiff"
)

// Message is what a patch says about itself. Any part may be empty.
type Message struct {
	Subject, Body string
	Author, Email string
	Date          time.Time
}

// Text returns the subject and the body, as in a commit.
func (m Message) Text() string { return strings.TrimSpace(m.Subject + "\n\n" + m.Body) }

var (
	fieldPattern = regexp.MustCompile(`^([A-Za-z][A-Za-z-]*):[ \t]*(.*(?:\n[ \t].*)*)\n`)
	patchTag     = regexp.MustCompile(`^\[[^]]*\bPATCH\b[^]]*\] *`)
	separator    = regexp.MustCompile(`(?m)^---$`)
)

// cutNotes cuts a header before the "---" line at which git am ends the message.
func cutNotes(header string) (message, notes string) {
	if at := separator.FindStringIndex(header); at != nil {
		return header[:at[0]], header[at[0]:]
	}
	return header, ""
}

// Message reads the patch's header as a mail, as DEP-3 fields or as prose.
func (p *Patch) Message() Message {
	text, _ := cutNotes(strings.TrimLeft(p.Header, "\n"))
	if at := mailStart.FindStringIndex(text); at != nil && at[0] == 0 {
		_, text, _ = strings.Cut(text, "\n")
	}
	var m Message
	var rest strings.Builder
	for {
		field := fieldPattern.FindStringSubmatch(text)
		if field == nil {
			break
		}
		text = text[len(field[0]):]
		if !m.take(strings.ToLower(field[1]), field[2], &rest) {
			rest.WriteString(field[0])
		}
	}
	m.Body = strings.TrimSpace(rest.String() + text)
	if m.Subject == "" {
		m.Subject, m.Body, _ = strings.Cut(m.Body, "\n")
		m.Body = strings.TrimSpace(m.Body)
	}
	return m
}

// take stores a field, and reports whether it knows it.
func (m *Message) take(key, value string, body *strings.Builder) bool {
	unfolded := strings.Join(strings.Fields(value), " ")
	if decoded, err := new(mime.WordDecoder).DecodeHeader(unfolded); err == nil {
		unfolded = decoded
	}
	switch key {
	case "subject":
		m.Subject = patchTag.ReplaceAllString(unfolded, "")
	case "description":
		first, more, _ := strings.Cut(value+"\n", "\n")
		m.Subject = cmp.Or(m.Subject, strings.TrimSpace(first))
		for line := range strings.Lines(more) {
			if line = line[1:]; line == ".\n" {
				line = "\n"
			}
			body.WriteString(line)
		}
	case "from", "author":
		who, err := gitdiff.ParsePatchIdentity(unfolded)
		m.Author, m.Email = who.Name, who.Email
		return err == nil
	case "date":
		var err error
		m.Date, err = gitdiff.ParsePatchDate(unfolded)
		return err == nil
	case "mime-version", "content-type", "content-transfer-encoding":
	default:
		return false
	}
	return true
}

// MailHeader writes m as the header of a mail for git am.
func MailHeader(m Message) string {
	return (&Patch{Header: MailFields}).HeaderFor(m)
}

// MailFields is a header that has a place for everything that a commit says.
const MailFields = "From 0000000000000000000000000000000000000000 Mon Sep 17 00:00:00 2001\nFrom:\nDate:\nSubject:\n"

// HeaderFor writes m as a header in the manner of this patch's own: a mail,
// DEP-3 fields or prose.
func (p *Patch) HeaderFor(m Message) string {
	var b strings.Builder
	fields := map[string][]string{}
	for line := range strings.Lines(p.Header) {
		if field := fieldPattern.FindStringSubmatch(line); field != nil && fields[strings.ToLower(field[1])] == nil {
			fields[strings.ToLower(field[1])] = field
		}
	}
	// field spells its key as this patch does.
	field := func(key, value string) {
		if known := fields[strings.ToLower(key)]; known != nil {
			key = known[1]
		}
		fmt.Fprintf(&b, "%s: %s\n", key, value)
	}
	who := strings.TrimSpace(m.Author + " <" + m.Email + ">")
	switch subject := fields["subject"]; {
	case subject != nil:
		if mailStart.MatchString(p.Header) {
			fmt.Fprintf(&b, "From %040d Mon Sep 17 00:00:00 2001\n", 0)
		}
		if m.Email != "" && (fields["from"] != nil || fields["author"] != nil) {
			field("From", who)
		}
		if !m.Date.IsZero() && fields["date"] != nil {
			field("Date", m.Date.Format("Mon, 2 Jan 2006 15:04:05 -0700"))
		}
		if patchTag.MatchString(subject[2]) {
			m.Subject = "[PATCH] " + m.Subject
		}
		field("Subject", m.Subject)
	case fields["description"] != nil:
		field("Description", m.Subject)
		if m.Email != "" {
			field("Author", who)
		}
	case m.Subject == "":
	case strings.HasPrefix(p.Header, "#"):
		for line := range strings.Lines(m.Text()) {
			b.WriteString(strings.TrimSpace("# "+line) + "\n")
		}
		return b.String() + "\n"
	default:
		b.WriteString(quoteDiffs(m.Subject) + "\n")
	}
	if m.Body != "" {
		b.WriteString("\n" + quoteDiffs(m.Body) + "\n")
	}
	if hasDiffstat(p.Header) {
		b.WriteString("\n---\n 0 files changed\n")
	}
	if b.Len() > 0 {
		b.WriteString("\n")
	}
	return b.String()
}

var diffLike = regexp.MustCompile(`(?m)^[ \tX]*(diff -|--- |\+\+\+ |\*\*\* |@@ -|Index: |Prereq:|Binary files |` +
	`GIT binary patch|---[ \t]*$|From [0-9a-f]{40}|\d+(,\d+)?[acd]\d+(,\d+)?$|(?i:content-transfer-encoding:))`)

// quoteDiffs marks the lines of a message that would be read as a diff, or as
// the message's end. An indent would not do, since GNU patch sees through it.
func quoteDiffs(text string) string { return diffLike.ReplaceAllString(text, "> $0") }

// WithHeader returns the patch's text with another header. The notes below the
// old header's "---" line are no part of the message, so they stay.
func (p *Patch) WithHeader(header string) []byte {
	if _, notes := cutNotes(p.Header); notes != "" {
		message, _ := cutNotes(header)
		header = strings.TrimRight(message, "\n") + "\n" + notes
	}
	if len(p.Files) == 0 {
		return p.encode(header + Placeholder)
	}
	var b strings.Builder
	b.WriteString(header)
	for _, f := range p.Files {
		b.WriteString(f.lead + f.text())
	}
	return p.encode(b.String() + p.trailer)
}
