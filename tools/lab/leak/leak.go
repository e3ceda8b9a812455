// Package leak finds the stored values that a visit's requests carry: in a URL,
// a header or a body, plain or encoded.
//
// One visit is enough to search, because a script can send a stored value only
// in a visit in which it reads or writes it. Whether a value identifies anyone
// is for the analysis to say, which sees all profiles.
package leak

import (
	"bytes"
	"compress/gzip"
	"io"
	"regexp"
	"strconv"
	"strings"

	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/studydb"
)

const (
	// maxURL is how much of a request's URL a leak keeps as evidence.
	maxURL = 200
	// maxUnpacked bounds a compressed body.
	maxUnpacked = 1 << 20
)

// Find fills in the Leaks of a visit's frames, from its cookies and its log.
func Find(v *studydb.Visit) {
	known := newIndex(v)
	type sighting struct {
		frame              int
		owner, value, site string
	}
	seen := map[sighting]bool{}
	for _, r := range v.Log.Requests {
		// A top-level navigation goes to a first party.
		if r.Frame == studydb.NoFrame || r.Type == "Document" && v.Frames[r.Frame].Top {
			continue
		}
		frame, site := &v.Frames[r.Frame], etld.OfURL(r.URL)
		for _, p := range places(r) {
			known.search(p.text, func(n needle) {
				s := sighting{r.Frame, n.Owner, n.Value, site}
				if seen[s] {
					return
				}
				seen[s] = true
				leak := *n.Leak
				leak.Site, leak.URL = site, r.URL[:min(len(r.URL), maxURL)]
				leak.Place, leak.Encoding = p.name, n.encoding
				frame.Leaks = append(frame.Leaks, leak)
			})
		}
	}
}

// place is a part of a request.
type place struct{ name, text string }

// places lists the texts to search. Each comes again with its percent-encoding
// undone, twice if need be, as for a URL inside a URL.
func places(r studydb.Request) []place {
	written := []place{{"URL", r.URL}, {"body", unpack(r.Body)}}
	for _, header := range r.RequestHeaders {
		// Cookies are recorded apart, and HTTP/2's own headers repeat the URL.
		if name := strings.ToLower(header[0]); name != "cookie" && !strings.HasPrefix(name, ":") {
			written = append(written, place{name + " header", header[1]})
		}
	}
	var all []place
	for _, p := range written {
		all = append(all, p)
		for range 2 {
			if decoded := percentDecode(p.text); decoded != p.text {
				p.text = decoded
				all = append(all, p)
			}
		}
	}
	return all
}

var percentEscape = regexp.MustCompile(`%[0-9a-fA-F]{2}`)

// percentDecode passes over a stray percent sign, for which net/url refuses the text.
func percentDecode(text string) string {
	return percentEscape.ReplaceAllStringFunc(text, func(escape string) string {
		code, _ := strconv.ParseUint(escape[1:], 16, 8)
		return string([]byte{byte(code)})
	})
}

// unpack returns a body as text. Of a gzipped one it returns all that can be read.
func unpack(body []byte) string {
	reader, err := gzip.NewReader(bytes.NewReader(body))
	if err != nil {
		return string(body)
	}
	data, _ := io.ReadAll(io.LimitReader(reader, maxUnpacked))
	return string(data)
}
