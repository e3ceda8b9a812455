package leak

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/studydb"
)

const (
	// minLength is the shortest value that is searched for. Shorter ones turn up by chance.
	minLength = 8
	// maxLength is the longest value that is searched for whole.
	maxLength = 512
	// maxParts bounds the parts of one value that are searched for.
	maxParts = 64
)

// needle is a value in one encoding.
type needle struct {
	*studydb.Leak
	text, encoding string
}

// index files needles under their first minLength bytes, so that a search takes
// one look-up for each byte of a text, however many values a visit has.
type index struct {
	visit   *studydb.Visit
	needles map[string][]needle
	// added holds each owner and value.
	added map[[2]string]bool
}

func newIndex(v *studydb.Visit) *index {
	x := &index{visit: v, needles: map[string][]needle{}, added: map[[2]string]bool{}}
	for _, s := range v.Log.Stored {
		if s.Frame != studydb.NoFrame {
			x.addValue(etld.OfURL(v.Frames[s.Frame].URL), s.Store, s.Key, s.Value)
		}
	}
	for _, f := range v.Frames {
		for _, c := range slices.Concat(f.Sent, f.Set) {
			x.addValue(c.Site, studydb.CookieStore, c.Name, c.Value)
		}
	}
	return x
}

var (
	part  = regexp.MustCompile(`[\w-]{8,}`)
	words = regexp.MustCompile(`^[A-Z]?[a-z_-]+$`)
)

// addValue adds a value and its parts, since an identifier is often stored inside
// JSON or between dots, and sent alone.
func (x *index) addValue(owner, store, key, value string) {
	value = percentDecode(value)
	parts := slices.DeleteFunc(part.FindAllString(value, maxParts), words.MatchString)
	for _, token := range append([]string{value}, parts...) {
		if x.added[[2]string{owner, token}] || !x.mayIdentify(token) {
			continue
		}
		x.added[[2]string{owner, token}] = true
		source := &studydb.Leak{Owner: owner, Store: store, Key: key, Value: token}
		for _, n := range encodings(token) {
			n.Leak = source
			x.needles[n.text[:minLength]] = append(x.needles[n.text[:minLength]], n)
		}
	}
}

// mayIdentify rules out what a page knows without any store: its address and the time.
func (x *index) mayIdentify(token string) bool {
	if len(token) < minLength || len(token) > maxLength || strings.Contains(x.visit.FinalURL, token) {
		return false
	}
	number, err := strconv.ParseInt(token, 10, 64)
	if err != nil {
		return true
	}
	isNow := func(t time.Time) bool { return t.Sub(x.visit.Started).Abs() < time.Hour }
	return !isNow(time.Unix(number, 0)) && !isNow(time.UnixMilli(number))
}

// encodings returns the forms that a token may take in a request.
func encodings(token string) []needle {
	needles := []needle{{text: token, encoding: "plain"}}
	// Inside a longer text, base64 depends on where the token starts in a group of
	// three bytes. Characters that share bits with its neighbours are cut off.
	for offset := range 3 {
		padded := []byte(strings.Repeat(" ", offset) + token)
		first, last := (offset*8+5)/6, len(padded)*8/6
		for _, alphabet := range []*base64.Encoding{base64.RawStdEncoding, base64.RawURLEncoding} {
			needles = append(needles, needle{text: alphabet.EncodeToString(padded)[first:last], encoding: "base64"})
		}
	}
	data := []byte(token)
	addHex := func(encoding string, data []byte) {
		text := hex.EncodeToString(data)
		needles = append(needles, needle{text: text, encoding: encoding})
		needles = append(needles, needle{text: strings.ToUpper(text), encoding: encoding})
	}
	addHex("hex", data)
	addHex("MD5", new(md5.Sum(data))[:])
	addHex("SHA-1", new(sha1.Sum(data))[:])
	addHex("SHA-256", new(sha256.Sum256(data))[:])
	return slices.Compact(needles)
}

// search calls found for each needle in text.
func (x *index) search(text string, found func(needle)) {
	for ; len(text) >= minLength; text = text[1:] {
		for _, n := range x.needles[text[:minLength]] {
			if strings.HasPrefix(text, n.text) {
				found(n)
			}
		}
	}
}
