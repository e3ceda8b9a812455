package textfile

import (
	"io"
	"strings"
	"testing"
)

func TestText(t *testing.T) {
	for data, want := range map[string]string{
		"":                       "",
		"a":                      "a",
		"caf\xe9\r\n":            "caf\xe9\r\n",
		"\uFEFFé\xff":            "é\xff",
		"\xff\xfe\xe9\x00\n\x00": "é\n",
		"\xfe\xff\x00\xe9\x00\n": "é\n",
	} {
		streamed, err := io.ReadAll(NewReader(strings.NewReader(data)))
		if got := Text([]byte(data)); got != want || string(streamed) != want || err != nil {
			t.Errorf("%q gave %q, and as a stream %q, %v; want %q", data, got, streamed, err, want)
		}
	}
}
