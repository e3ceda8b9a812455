package diff

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	"net/mail"
	"net/textproto"
	"regexp"
	"strings"

	"pagelength/tools/base/textfile"
)

// maxMailDepth is how deep the parts of a mail may nest.
const maxMailDepth = 8

var (
	// wrappedUp matches the header of a mail whose body is not plain text.
	wrappedUp = regexp.MustCompile(`(?mi)^content-transfer-encoding:\s*(quoted-printable|base64)|` +
		`^content-type:\s*multipart/|\bformat="?flowed`)
	contentFields   = regexp.MustCompile(`(?mi)^content-[a-z-]+:.*\n(?:[ \t].*\n)*`)
	transferEncoded = regexp.MustCompile(`(?i)^content-transfer-encoding:\s*(quoted-printable|base64)`)
	fieldOrRest     = regexp.MustCompile(`^([A-Za-z-]+:|[ \t]+\S)`)
	// notQuotedPrintable matches what no encoder would have left as it is.
	notQuotedPrintable = regexp.MustCompile(`(?m)=([^0-9A-F\n]|[0-9A-F][^0-9A-F])|^\+.*[ \t]$`)
)

// decodeMails undoes the MIME encodings of the mails in a text, as git am does,
// and leaves plain mails. Any other text stays as it is.
func decodeMails(name, text string) (string, error) {
	if !strings.Contains(text, "ontent-") && !strings.Contains(text, "ONTENT-") {
		return text, nil
	}
	var b strings.Builder
	line := 1
	for _, message := range splitMails(text) {
		plain, err := decodeMail(message)
		if err != nil {
			reason := fmt.Sprintf("this mail cannot be decoded: %v; save it again, whole", err)
			return "", &SyntaxError{name, line, reason}
		}
		b.WriteString(plain)
		line += strings.Count(message, "\n")
	}
	text = b.String()
	if line := stillEncoded(text); line > 0 {
		return "", &SyntaxError{name, line,
			"an encoded mail starts in the middle of other text; save each mail in a file of its own"}
	}
	return text, nil
}

// stillEncoded returns the line that declares an encoding below another field,
// or 0 if there is none.
func stillEncoded(text string) int {
	number, above := 0, ""
	for line := range strings.Lines(text) {
		number++
		if line[0]|0x20 == 'c' && transferEncoded.MatchString(line) && fieldOrRest.MatchString(above) {
			return number
		}
		above = line
	}
	return 0
}

// splitMails cuts a mailbox before each "From " line. One encoded mail that has
// no such line of its own stays whole, since it may have a patch attached.
func splitMails(text string) []string {
	if !strings.HasPrefix(text, "From ") && wrappedUp.MatchString(headerOf(text)) {
		return []string{text}
	}
	var mails []string
	start, offset := 0, 0
	for line := range strings.Lines(text) {
		if offset > start && strings.HasPrefix(line, "From ") && mailStart.MatchString(line) {
			mails = append(mails, text[start:offset])
			start = offset
		}
		offset += len(line)
	}
	return append(mails, text[start:])
}

// headerOf returns the lines above the first empty one.
func headerOf(message string) string {
	end := 0
	for line := range strings.Lines(message) {
		if line == "\n" || line == "\r\n" {
			break
		}
		end += len(line)
	}
	return message[:end]
}

func decodeMail(message string) (string, error) {
	if !wrappedUp.MatchString(headerOf(message)) {
		return message, nil
	}
	// Line ends are the transport's here. A CR of the content is encoded.
	text := textfile.LF(message)
	header := headerOf(text)
	if strings.HasPrefix(text, "From ") {
		_, text, _ = strings.Cut(text, "\n")
	}
	parsed, _ := mail.ReadMessage(strings.NewReader(text))
	if parsed == nil || parsed.Header.Get("Content-Type")+parsed.Header.Get("Content-Transfer-Encoding") == "" {
		// It is no mail. If it declares an encoding all the same, the caller refuses it.
		return message, nil
	}
	body, err := decodePart(textproto.MIMEHeader(parsed.Header), parsed.Body, 0)
	if err != nil {
		return "", err
	}
	header = contentFields.ReplaceAllString(header, "")
	if _, params, _ := mime.ParseMediaType(parsed.Header.Get("Content-Type")); params["charset"] != "" {
		header += "Content-Type: text/plain; charset=" + params["charset"] + "\n"
	}
	return header + "\n" + body, nil
}

// decodePart returns the text of a mail or of one of its parts.
func decodePart(header textproto.MIMEHeader, body io.Reader, depth int) (string, error) {
	kind, params, _ := mime.ParseMediaType(header.Get("Content-Type"))
	if strings.HasPrefix(kind, "multipart/") {
		return decodeParts(kind, multipart.NewReader(body, params["boundary"]), depth+1)
	}
	if kind == "text/html" || strings.HasSuffix(kind, "-signature") {
		return "", nil
	}
	data, err := io.ReadAll(body)
	if err != nil {
		return "", err
	}
	text, err := decodeTransfer(header.Get("Content-Transfer-Encoding"), string(data))
	if err != nil {
		return "", err
	}
	if strings.EqualFold(params["format"], "flowed") {
		text = unflow(text, strings.EqualFold(params["delsp"], "yes"))
	}
	return terminated(text), nil
}

func decodeParts(kind string, parts *multipart.Reader, depth int) (string, error) {
	if depth > maxMailDepth {
		return "", fmt.Errorf("its parts nest more than %d deep", maxMailDepth)
	}
	var b strings.Builder
	for {
		part, err := parts.NextRawPart()
		// The reader wraps io.EOF if the mail is cut short, so errors.Is would not do.
		if err == io.EOF { //nolint:errorlint
			return b.String(), nil
		} else if err != nil {
			return "", err
		}
		text, err := decodePart(part.Header, part, depth)
		if err != nil {
			return "", err
		}
		if kind != "multipart/alternative" || b.Len() == 0 {
			b.WriteString(text)
		}
	}
}

func decodeTransfer(encoding, text string) (string, error) {
	var decoder io.Reader
	switch strings.ToLower(encoding) {
	case "base64":
		decoder = base64.NewDecoder(base64.StdEncoding, strings.NewReader(text))
	case "quoted-printable":
		decoder = quotedprintable.NewReader(strings.NewReader(text))
		if !notQuotedPrintable.MatchString(text) {
			break
		}
		if strings.Contains(text, "=3D") || strings.Contains(text, "=20\n") {
			return "", errors.New("only part of it is quoted-printable")
		}
		// Mail programs and archives decode the body, and leave the header.
		return text, nil
	default:
		return text, nil
	}
	data, err := io.ReadAll(decoder)
	return string(data), err
}

// unflow undoes format=flowed (RFC 3676): a line that starts with a space got
// one more, and a line that ends in a space goes on in the next.
func unflow(text string, deleteSpace bool) string {
	var b strings.Builder
	for line := range strings.Lines(text) {
		line = strings.TrimPrefix(line, " ")
		switch {
		case !strings.HasSuffix(line, " \n") || line == "-- \n" || line == " \n":
		case deleteSpace:
			line = strings.TrimSuffix(line, " \n")
		default:
			line = strings.TrimSuffix(line, "\n")
		}
		b.WriteString(line)
	}
	return b.String()
}
