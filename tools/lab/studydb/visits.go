package studydb

import (
	"strings"
	"time"

	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/etld"
)

// Key names a visit. A study holds at most one visit for each.
type Key struct {
	Profile int64
	Pass    int
	URL     string
}

// Visit is one load of a page by one profile.
type Visit struct {
	Key
	// FinalURL is the last top-level document's, after all redirects.
	FinalURL string
	Started  time.Time
	Took     time.Duration
	// ErrorKind is empty for a complete visit, whose Error may still tell of an
	// unclean exit.
	ErrorKind, Error string
	// Frames is empty for a failed visit.
	Frames []Frame
	// Logged says that the visit has a Log, which only Snapshot.ReadLog reads.
	Logged bool
	Log    Log

	id int64
}

// Complete reports whether the visit counts.
func (v *Visit) Complete() bool { return v.ErrorKind == "" }

// Frame is one document, with its workers and the blank frames inside it.
type Frame struct {
	URL string
	// Page is the URL of the top-level document that embeds the frame, or that it
	// is. A page that redirects by script gives its visit several. If Page is
	// empty, Add stores the visit's FinalURL.
	Page string
	Top  bool
	MIME string
	// Edges is what Add stores. Reading fills the far smaller EdgeIDs instead.
	Edges   []behaviour.Edge
	EdgeIDs []EdgeID
	// Sent and Set come from Cookie and Set-Cookie headers.
	Sent, Set []Cookie
	Leaks     []Leak
}

// IsThirdParty reports whether f is a subframe from another eTLD+1 than its page.
func (f *Frame) IsThirdParty() bool {
	return !f.Top && etld.OfURL(f.URL) != etld.OfURL(f.Page)
}

// EdgeID is an index into Snapshot.Edges.
type EdgeID uint32

// Cookie is a cookie that went to, or came from, an eTLD+1.
type Cookie struct{ Site, Name, Value string }

// ParseCookie splits "name=value". It is lenient where net/http drops cookies
// that browsers send.
func ParseCookie(site, pair string) Cookie {
	name, value, ok := strings.Cut(strings.TrimSpace(pair), "=")
	if !ok {
		return Cookie{Site: site, Value: name}
	}
	return Cookie{site, name, value}
}

// NoteHeader records the cookies in a header that the frame exchanged with
// site, and ignores other headers.
func (f *Frame) NoteHeader(site, name, value string) {
	switch strings.ToLower(name) {
	case "cookie":
		for pair := range strings.FieldsFuncSeq(value, func(r rune) bool { return r == ';' || r == '\n' }) {
			f.Sent = append(f.Sent, ParseCookie(site, pair))
		}
	case "set-cookie":
		for line := range strings.Lines(value) {
			pair, _, _ := strings.Cut(line, ";")
			f.Set = append(f.Set, ParseCookie(site, pair))
		}
	}
}

// Leak is a stored value, or a part of one, that a frame sent in a request, other
// than in its Cookie header.
type Leak struct {
	// Owner is the eTLD+1 whose Store held the value under Key.
	Owner, Store, Key, Value string
	// Site is the eTLD+1 that got it, and URL the start of the request's.
	Site, URL string
	// Place is "URL", "body" or a header, and Encoding is how the value was written there.
	Place, Encoding string
}

// CookieStore is the Store of a cookie.
const CookieStore = "cookie"

// Log is the bulk of a visit, which the figures do not need. Each Frame in it is
// an index into the visit's Frames, or NoFrame.
type Log struct {
	Requests []Request
	Stored   []Stored
	Console  []Message
	// Screenshot is a JPEG of the window at the end of the visit, or nil.
	Screenshot []byte
}

// NoFrame stands for the frame of whatever a failed visit did.
const NoFrame = -1

// Request is one hop of a request, with its response.
type Request struct {
	Frame int
	// Hop is above 0 if the request before this one was redirected to it.
	Hop               int
	Method, URL, Type string
	Started           time.Time
	Took              time.Duration
	RequestHeaders    []Header
	// Body is the start of what was sent. For a WebSocket it is the messages.
	Body            []byte
	Status          int
	Protocol, MIME  string
	ResponseHeaders []Header
	Error           string
}

// Header is a name and a value.
type Header [2]string

// Stored is a value that a frame's scripts kept in, or could read from, a store.
type Stored struct {
	Frame             int
	Store, Key, Value string
}

// Message is a line of the console.
type Message struct {
	Frame       int
	Level, Text string
}
