package synthweb

import (
	"crypto/rand"
	"embed"
	"html/template"
	"io"
	"net/http"
)

//go:embed pages
var pages embed.FS

var siteTemplate = template.Must(template.ParseFS(pages, "pages/site.html"))

const year = 365 * 24 * 60 * 60

// emptyGIF is one transparent pixel.
const emptyGIF = "GIF89a\x01\x00\x01\x00\x80\x00\x00\x00\x00\x00\x00\x00\x00!\xf9\x04\x01\x00\x00\x00\x00,\x00\x00\x00\x00\x01\x00\x01\x00\x00\x02\x02D\x01\x00;"

// Handler serves every host of the web.
func (w *Web) Handler() http.Handler {
	mux := http.NewServeMux()
	for _, p := range w.pages {
		pattern := p.site + p.path
		if p.path == "/" {
			pattern += "{$}"
		}
		mux.HandleFunc(pattern, func(rw http.ResponseWriter, _ *http.Request) {
			_ = siteTemplate.Execute(rw, map[string]any{"Site": p.site, "Widget": p.widget, "Ad": p.ad, "Pixel": p.pixel, "Link": p.link})
		})
	}
	for name, widget := range widgets {
		mux.HandleFunc(name+".test/embed", func(rw http.ResponseWriter, r *http.Request) {
			if len(widget.trackers) > 0 {
				identify(rw, r)
			}
			if name == "runner" {
				// The path keeps one load's session from reaching the next load.
				setCookie(rw, "session", rand.Text(), "/run", 0)
			}
			http.ServeFileFS(rw, r, pages, "pages/"+name+".html")
		})
		mux.HandleFunc(name+".test/data", func(rw http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(rw, "[3,1,4]") })
	}
	mux.HandleFunc("map.test/worker.js", func(rw http.ResponseWriter, r *http.Request) { http.ServeFileFS(rw, r, pages, "pages/worker.js") })
	mux.HandleFunc("runner.test/run", func(rw http.ResponseWriter, r *http.Request) {
		if _, err := r.Cookie("session"); err != nil {
			rw.WriteHeader(http.StatusForbidden)
		}
		_, _ = io.WriteString(rw, "42")
	})
	mux.HandleFunc("pixel.test/pixel", pixel(""))
	mux.HandleFunc("match.test/pixel", pixel("https://exchange.test/pixel?partner="))
	mux.HandleFunc("exchange.test/pixel", pixel(""))
	return http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		// A cached answer would hide a cookie flow.
		rw.Header().Set("Cache-Control", "no-store")
		mux.ServeHTTP(rw, r)
	})
}

func setCookie(w http.ResponseWriter, name, value, path string, maxAge int) {
	http.SetCookie(w, &http.Cookie{Name: name, Value: value, Path: path, MaxAge: maxAge, Secure: true, SameSite: http.SameSiteNoneMode})
}

// identify returns the visitor's identifier, and gives a stranger one.
func identify(w http.ResponseWriter, r *http.Request) (id string, known bool) {
	if c, err := r.Cookie("uid"); err == nil {
		return c.Value, true
	}
	id = rand.Text()
	setCookie(w, "uid", id, "/", year)
	// Two decoys: one is the same for everybody, and one is too short to identify.
	setCookie(w, "consent", "accepted-all-purposes", "/", year)
	setCookie(w, "bucket", id[:4], "/", year)
	return id, false
}

// pixel is a tracker that checks whether its new cookie stuck, and then passes
// the identifier on to a partner, if it has one.
func pixel(partner string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		switch id, known := identify(w, r); {
		case !known && !r.URL.Query().Has("checked"):
			http.Redirect(w, r, "/pixel?checked", http.StatusFound)
		case partner != "":
			http.Redirect(w, r, partner+id, http.StatusFound)
		default:
			_, _ = io.WriteString(w, emptyGIF)
		}
	}
}
