package leak

import (
	"bytes"
	"compress/gzip"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"strings"
	"testing"
	"time"

	"pagelength/tools/lab/studydb"
)

const id = "7f3a9c2e41d8"

// find returns the leaks of one request by a frame that has stored one value.
func find(stored string, r studydb.Request) string {
	v := studydb.Visit{
		FinalURL: "https://a.test/article-2026", Started: time.Unix(1800000000, 0),
		Frames: []studydb.Frame{{URL: "https://w.test/"}},
		Log: studydb.Log{
			Stored:   []studydb.Stored{{Store: "local-storage", Key: "k", Value: stored}},
			Requests: []studydb.Request{r, r},
		},
	}
	Find(&v)
	var found []string
	for _, l := range v.Frames[0].Leaks {
		found = append(found, fmt.Sprint(l.Value, " ", l.Place, " ", l.Encoding))
	}
	return strings.Join(found, "; ")
}

func TestPlacesAndEncodings(t *testing.T) {
	query := func(text string) studydb.Request { return studydb.Request{URL: "https://t.test/?a=100%&v=" + text} }
	header := func(name string) studydb.Request {
		return studydb.Request{RequestHeaders: []studydb.Header{{name, id}}}
	}
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	fmt.Fprintf(w, `{"user":%q}`, id)
	w.Close()
	for _, c := range []struct {
		stored  string
		request studydb.Request
		want    string
	}{
		{id, query(id), id + " URL plain"},
		{`{"visitor":"` + id + `","language":"portuguese"}`, query(id + "&l=portuguese"), id + " URL plain"},
		{"GA1.2." + id + ".1800000005", query(id + "&t=1800000005"), id + " URL plain"},
		{"%22" + id + "%22", query(id), id + " URL plain"},
		{"ab/cd+ef=1", query("ab%252Fcd%252Bef%253D1"), "ab/cd+ef=1 URL plain"},
		{id, query(fmt.Sprintf("%X", id)), id + " URL hex"},
		{id, query(fmt.Sprintf("%x", md5.Sum([]byte(id)))), id + " URL MD5"},
		{id, query(fmt.Sprintf("%x", sha1.Sum([]byte(id)))), id + " URL SHA-1"},
		{id, query(fmt.Sprintf("%x", sha256.Sum256([]byte(id)))), id + " URL SHA-256"},
		{id, header("X-Visitor"), id + " x-visitor header plain"},
		{id, studydb.Request{Body: packed.Bytes()}, id + " body plain"},
		{id, header("Cookie"), ""},
		{id, query(id[:11]), ""},
		{"1234567", query("1234567"), ""},
		{"article-2026", query("article-2026"), ""},
	} {
		if got := find(c.stored, c.request); got != c.want {
			t.Errorf("%q in %+v: got %q, want %q", c.stored, c.request, got, c.want)
		}
	}
}

func TestBase64AtAnyOffset(t *testing.T) {
	for _, value := range []string{"a?b>c~d?", "a?b>c~d?1", "a?b>c~d?12"} {
		for offset := range 6 {
			for _, alphabet := range []*base64.Encoding{base64.StdEncoding, base64.RawURLEncoding} {
				body := alphabet.EncodeToString([]byte(strings.Repeat("\xff", offset) + value + "\xff"))
				if got := find(value, studydb.Request{Body: []byte(body)}); got != value+" body base64" {
					t.Errorf("%q in %s: got %q", value, body, got)
				}
			}
		}
	}
}
