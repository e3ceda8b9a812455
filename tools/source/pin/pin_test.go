package pin

import (
	"strings"
	"testing"
	"unicode/utf16"

	"pagelength/testing/sourcetest"
)

// formatOne must stay readable in every release.
const formatOne = `150.0.7871.100
format = 1
# Why.
debian.revision = 1~deb12u1 # a note
debian.orig.sha256 = 2d39244586a0e28242ea082777dbfa877e9d374e62bf9f2d86a92b0a142118cd
gclient.commit = 0123456789abcdef0123456789abcdef01234567
`

func TestEveryWayOfSavingReadsAlike(t *testing.T) {
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(formatOne)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, text := range map[string]string{
		"plain":  formatOne,
		"CRLF":   strings.ReplaceAll(formatOne, "\n", "\r\n"),
		"BOM":    "\ufeff" + formatOne,
		"UTF-16": string(wide),
		"loose":  "\n  " + strings.NewReplacer(" = ", "=", "\n", " \n\n", "2d39", "2D39", "gclient", "GClient").Replace(formatOne),
	} {
		if p, err := Parse(name, []byte(text)); err != nil || string(p.Bytes()) != formatOne {
			t.Errorf("%s: got %+v, %v", name, p, err)
		}
	}
}

func TestOtherForksVersionFiles(t *testing.T) {
	for _, files := range []sourcetest.Files{
		{FileName: "150.0.7871.100"},
		{FileName: "MAJOR=150\nMINOR=0\nBUILD=7871\nPATCH=100\n"},
		{"chromium_version.txt": "150.0.7871.100\n"},
	} {
		if p, err := Load(files.Write(t, t.TempDir())); err != nil || p.Version != "150.0.7871.100" {
			t.Errorf("%v: got %+v, %v", files, p, err)
		}
	}
}

func TestBadPinsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                                "pin: names no version",
		"150.0":                           `pin:1: "150.0" is not a Chromium version`,
		"1.2.3.4\n1.2.3.5":                "pin:2:",
		"1.2.3.4\nformat = 2":             "pin:2: format 2 is newer",
		"1.2.3.4\n\nofficial.sha256 = ab": "pin:3: official.sha256 must be 64",
		"1.2.3.4\nbrave.tag = ../x":       "pin:2: brave.tag must be one word",
		"1.2.3.4\na = b\na = c":           "pin:3: a is set twice",
		"<<<<<<< HEAD\n1.2.3.4":           "pin:1: a merge conflict",
		strings.Repeat("#", maxSize+1):    "larger than 64 KiB",
	} {
		_, err := Parse("pin", []byte(text))
		sourcetest.Fails(t, err, want)
	}
}

func TestSetKeepsCommentsAndOrder(t *testing.T) {
	p, err := Parse("pin", []byte(formatOne))
	sourcetest.Must(t, err)
	sourcetest.Must(t, p.Set(map[string]string{"debian.revision": "2", "brave.tag": "v1"}))
	dir := t.TempDir()
	sourcetest.Files{"chromium.version": string(p.Bytes())}.Write(t, dir)
	sourcetest.Holds(t, dir+"/"+FileName, strings.Replace(formatOne, "1~deb12u1", "2", 1)+"brave.tag = v1\n")
}

func TestCompareIsNumeric(t *testing.T) {
	if Compare("150.0.7871.100", "150.0.7871.99") <= 0 || Compare("99.0.0.0", "100.0.0.0") >= 0 {
		t.Error("versions compare as text")
	}
}

func FuzzWhatParsesRoundTrips(f *testing.F) {
	f.Add([]byte(formatOne))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := Parse("pin", data)
		if err != nil {
			return
		}
		if again, err := Parse("pin", p.Bytes()); err != nil || again.Version != p.Version || len(again.lines) != len(p.lines) {
			t.Errorf("%q reads back as %+v, %v", p.Bytes(), again, err)
		}
	})
}
