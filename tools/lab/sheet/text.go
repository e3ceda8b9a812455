// Package sheet reads lists and tables as people and spreadsheets save them,
// and writes tables that a spreadsheet will not run.
package sheet

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strings"
	"unicode/utf8"

	"pagelength/tools/base/textfile"
)

// maxSize bounds a file once it is unpacked. Tranco's full list is about half.
const maxSize = 256 << 20

// tidy makes every line end LF, and drops the invisible marks that editors leave.
var tidy = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "", "\x1a", "")

// ReadText returns a text file with LF line ends. The file may be gzipped, or
// alone in a zip archive.
func ReadText(name string) (string, error) {
	data, err := readUnpacked(name)
	if err != nil {
		return "", err
	}
	text := tidy.Replace(textfile.Text(data))
	number := 0
	for line := range strings.Lines(text) {
		number++
		if !utf8.ValidString(line) || strings.Contains(line, "\x00") {
			return "", fmt.Errorf("%s:%d: this is not UTF-8 text; save the file as UTF-8, in Excel as CSV UTF-8",
				name, number)
		}
	}
	return text, nil
}

func readUnpacked(name string) ([]byte, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := readAll(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if data, err = unpack(data); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return data, nil
}

func readAll(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxSize+1))
	if len(data) > maxSize {
		return nil, fmt.Errorf("larger than %d MiB; give a part of it", maxSize>>20)
	}
	return data, err
}

var errWorkbook = errors.New("this is a spreadsheet's own format; save it as CSV")

func unpack(data []byte) ([]byte, error) {
	switch {
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, errWorkbook
	case bytes.HasPrefix(data, []byte("\x1f\x8b")):
		r, err := gzip.NewReader(bytes.NewReader(data))
		if err != nil {
			return nil, err
		}
		return readAll(r)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return unzip(data)
	}
	return data, nil
}

func unzip(data []byte) ([]byte, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("%w; was the download cut short?", err)
	}
	var files []*zip.File
	for _, f := range archive.File {
		if f.Name == "[Content_Types].xml" || f.Name == "mimetype" {
			return nil, errWorkbook
		}
		// macOS adds hidden files to an archive.
		if !f.FileInfo().IsDir() && !strings.HasPrefix(path.Base(f.Name), ".") {
			files = append(files, f)
		}
	}
	if len(files) != 1 {
		return nil, fmt.Errorf("the archive holds %d files; unpack it and name one", len(files))
	}
	r, err := files[0].Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return readAll(r)
}
