// Package textfile reads text as editors and shells save it, and writes it
// back the same way.
package textfile

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf16"
)

const bom = "\uFEFF"

// Encoding is how a file was saved. The zero value is plain UTF-8 with LF.
type Encoding struct {
	bom, crlf bool
	utf16     binary.ByteOrder
}

// Decode returns data as UTF-8 with no byte order mark. Line ends stay as they
// are, since only the caller knows whether a CR is content: see [Encoding.LF].
func Decode(data []byte) (string, Encoding) {
	var e Encoding
	switch {
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}):
		e.utf16 = binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}):
		e.utf16 = binary.BigEndian
	}
	var text string
	if e.utf16 == nil {
		text = string(data)
	} else {
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = e.utf16.Uint16(data[2*i:])
		}
		text = string(utf16.Decode(units))
	}
	text, e.bom = strings.CutPrefix(text, bom)
	return text, e
}

// LF turns the CRLF line ends of text into LF, and notes that Encode must turn
// them back.
func (e *Encoding) LF(text string) string {
	if !strings.Contains(text, "\r\n") {
		return text
	}
	e.crlf = true
	return strings.ReplaceAll(text, "\r\n", "\n")
}

// Encode returns text as the decoded file was saved.
func (e Encoding) Encode(text string) []byte {
	if e.crlf {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	if e.bom {
		text = bom + text
	}
	if e.utf16 == nil {
		return []byte(text)
	}
	units := utf16.Encode([]rune(text))
	data := make([]byte, 2*len(units))
	for i, unit := range units {
		e.utf16.PutUint16(data[2*i:], unit)
	}
	return data
}
