// Package textfile reads text as editors and shells save it.
package textfile

import (
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Text returns data without its byte order mark, and as UTF-8 if that mark says
// UTF-16. All other bytes stay, line ends included: see [LF].
func Text(data []byte) string {
	// The decoder replaces what it cannot read, so it does not fail.
	text, _, _ := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	return string(text)
}

// NewReader is like [Text] for a stream.
func NewReader(r io.Reader) io.Reader {
	return transform.NewReader(r, unicode.BOMOverride(transform.Nop))
}

// LF turns CRLF line ends into LF.
func LF(text string) string { return strings.ReplaceAll(text, "\r\n", "\n") }

// CRLF undoes [LF].
func CRLF(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") }
