// Package har exports a study's request logs as HTTP Archives, version 1.2.
package har

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/chromedp/cdproto/har"

	"pagelength/tools/base/safefile"
	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/pageurl"
	"pagelength/tools/lab/studydb"
)

// Options choose the visits to export. An empty choice means all.
type Options struct {
	// Only names profiles, or whole policies.
	Only []string
	Page string
	Pass int
	// Out is the folder to write to.
	Out string
}

// Export writes one file for each chosen visit, and returns their paths.
func Export(ctx context.Context, db *studydb.DB, opts Options) ([]string, error) {
	snapshot, err := db.Snapshot()
	if err != nil {
		return nil, err
	}
	snapshot.Visits = slices.DeleteFunc(snapshot.Visits, func(v studydb.Visit) bool {
		return !v.Logged || !opts.choose(v, snapshot.Profile(v.Profile))
	})
	if len(snapshot.Visits) == 0 {
		return nil, fmt.Errorf("%s has no such visit with a request log; check --only, --page and --pass. "+
			"Imported visits and those of format 1 have no log", db.Path)
	}
	var files []string
	err = snapshot.Scan(ctx, func(v studydb.Visit) error {
		if err := snapshot.ReadLog(&v); err != nil {
			return err
		}
		profile := snapshot.Profile(v.Profile)
		data, err := json.MarshalIndent(archive(v, profile), "", " ")
		if err != nil {
			return err
		}
		file := filepath.Join(opts.Out, profile.Name(), fileName(v))
		files = append(files, file)
		return safefile.Write(file, data)
	})
	return files, err
}

func (o Options) choose(v studydb.Visit, p studydb.Profile) bool {
	if o.Pass != 0 && o.Pass != v.Pass {
		return false
	}
	if o.Page != "" && pageurl.Key(o.Page) != pageurl.Key(v.URL) {
		return false
	}
	return len(o.Only) == 0 || slices.Contains(o.Only, p.Name()) || slices.Contains(o.Only, p.Policy)
}

// fileName is such as "a.test-1f0c9e2b77d4-pass1.har". The digits tell a site's pages apart.
func fileName(v studydb.Visit) string {
	sum := sha256.Sum256([]byte(v.URL))
	return fmt.Sprintf("%s-%x-pass%d.har", url.QueryEscape(etld.OfURL(v.URL)), sum[:6], v.Pass)
}

// The types below add our own fields, whose names HAR starts with an underscore.
type (
	file struct {
		Log log `json:"log"`
	}
	log struct {
		har.Log
		Entries []entry `json:"entries"`
	}
	entry struct {
		har.Entry
		Frame        string `json:"_frame"`
		Page         string `json:"_page"`
		ResourceType string `json:"_resourceType"`
		Error        string `json:"_error,omitempty"`
	}
)

const pageID = "visit"

func archive(v studydb.Visit, profile studydb.Profile) file {
	l := log{Entries: []entry{}, Log: har.Log{
		Version: "1.2",
		Creator: &har.Creator{Name: "storagelab", Version: "2"},
		Browser: &har.Creator{Name: profile.Name(), Version: profile.Version},
		Pages: []*har.Page{{
			ID: pageID, Title: v.URL, StartedDateTime: timeText(v.Started), PageTimings: &har.PageTimings{},
			Comment: v.Error,
		}},
	}}
	for i, r := range v.Log.Requests {
		took := float64(r.Took.Milliseconds())
		e := entry{ResourceType: strings.ToLower(r.Type), Error: r.Error, Entry: har.Entry{
			Pageref: pageID, StartedDateTime: timeText(r.Started), Time: took, Timings: &har.Timings{Wait: took},
			Request: request(r), Response: response(r), Cache: &har.Cache{},
		}}
		if r.Frame != studydb.NoFrame {
			e.Frame, e.Page = v.Frames[r.Frame].URL, v.Frames[r.Frame].Page
		}
		if i+1 < len(v.Log.Requests) && v.Log.Requests[i+1].Hop > 0 {
			e.Response.RedirectURL = v.Log.Requests[i+1].URL
		}
		l.Entries = append(l.Entries, e)
	}
	return file{l}
}

func timeText(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000Z") }

// unknownSize is HAR's word for a size that was not measured.
const unknownSize = -1

func request(r studydb.Request) *har.Request {
	out := &har.Request{
		Method: r.Method, URL: r.URL, HTTPVersion: r.Protocol, QueryString: query(r.URL),
		Headers: headers(r.RequestHeaders), Cookies: cookies(r.RequestHeaders),
		HeadersSize: unknownSize, BodySize: int64(len(r.Body)),
	}
	if len(r.Body) == 0 {
		return out
	}
	out.PostData = &har.PostData{Params: []*har.Param{}, Text: string(r.Body)}
	if !utf8.Valid(r.Body) {
		out.PostData.Text, out.PostData.Comment = base64.StdEncoding.EncodeToString(r.Body), "base64"
	}
	for _, h := range r.RequestHeaders {
		if strings.EqualFold(h[0], "Content-Type") {
			out.PostData.MimeType = h[1]
		}
	}
	return out
}

func response(r studydb.Request) *har.Response {
	return &har.Response{
		Status: int64(r.Status), StatusText: http.StatusText(r.Status), HTTPVersion: r.Protocol,
		Headers: headers(r.ResponseHeaders), Cookies: cookies(r.ResponseHeaders),
		Content: &har.Content{MimeType: cmp.Or(r.MIME, "x-unknown")}, HeadersSize: unknownSize, BodySize: unknownSize,
	}
}

func headers(list []studydb.Header) []*har.NameValuePair {
	pairs := []*har.NameValuePair{}
	for _, h := range list {
		pairs = append(pairs, &har.NameValuePair{Name: h[0], Value: h[1]})
	}
	return pairs
}

func cookies(list []studydb.Header) []*har.Cookie {
	var f studydb.Frame
	for _, h := range list {
		f.NoteHeader("", h[0], h[1])
	}
	found := []*har.Cookie{}
	for _, c := range slices.Concat(f.Sent, f.Set) {
		found = append(found, &har.Cookie{Name: c.Name, Value: c.Value})
	}
	return found
}

// query lists a URL's parameters as they are written, as Chromium's own export does.
func query(address string) []*har.NameValuePair {
	_, text, _ := strings.Cut(address, "?")
	var list []studydb.Header
	for pair := range strings.FieldsFuncSeq(text, func(c rune) bool { return c == '&' }) {
		name, value, _ := strings.Cut(pair, "=")
		list = append(list, studydb.Header{name, value})
	}
	return headers(list)
}
