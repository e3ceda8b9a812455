package synthweb

import (
	"crypto/rand"
	"embed"
	"fmt"
	"html/template"
	"net/http"
	"strings"
)

//go:embed pages
var pages embed.FS

var siteTemplate = template.Must(template.ParseFS(pages, "pages/site.html"))

const year = 365 * 24 * 60 * 60

// emptyGIF is one transparent pixel.
const emptyGIF = "GIF89a\x01\x00\x01\x00\x80\x00\x00\x00\x00\x00\x00\x00\x00" +
	"!\xf9\x04\x01\x00\x00\x00\x00,\x00\x00\x00\x00\x01\x00\x01\x00\x00\x02\x02D\x01\x00;"

// Handler serves every host of the web.
func (w *Web) Handler() http.Handler {
	mux := http.NewServeMux()
	for _, visited := range w.pages {
		for p := visited; p != nil; p = p.next {
			mux.Handle(p.pattern(), p)
		}
	}
	for name := range widgets {
		mux.HandleFunc(name+".test/embed", func(w http.ResponseWriter, r *http.Request) { serveWidget(w, r, name) })
		mux.HandleFunc(name+".test/data", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "[3,1,4]") })
	}
	mux.HandleFunc("map.test/worker.js", func(w http.ResponseWriter, r *http.Request) {
		http.ServeFileFS(w, r, pages, "pages/worker.js")
	})
	mux.HandleFunc("runner.test/run", func(w http.ResponseWriter, r *http.Request) {
		if _, err := r.Cookie("session"); err != nil {
			w.WriteHeader(http.StatusForbidden)
		}
		fmt.Fprint(w, "42")
	})
	mux.HandleFunc(refusalPath, func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "Allow cookies to see this site.", http.StatusForbidden)
	})
	mux.HandleFunc(plainPixel+"/pixel", func(w http.ResponseWriter, r *http.Request) {
		identify(w, r)
		fmt.Fprint(w, emptyGIF)
	})
	mux.HandleFunc(pixel+"/pixel", checkingPixel(""))
	mux.HandleFunc(syncGiver+"/pixel", checkingPixel("https://"+syncTaker+"/pixel?partner="))
	mux.HandleFunc(syncTaker+"/pixel", checkingPixel(""))
	return http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		// A cached answer would hide a cookie flow.
		rw.Header().Set("Cache-Control", "no-store")
		mux.ServeHTTP(rw, r)
	})
}

// refusalPath is where the flaky site sends a visitor whose widget was refused.
const refusalPath = "/refused"

func (p *page) pattern() string {
	if p.path == "/" {
		return p.site + "/{$}"
	}
	return p.site + p.path
}

func (p *page) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	data := struct {
		Site, Link, Next string
		Frames, Pixels   []string
	}{Site: p.site, Link: p.link, Pixels: p.pixels}
	if p.next != nil {
		data.Next = p.next.url()
	}
	if p.flaky {
		data.Next = refusalPath
	}
	for _, f := range p.frames {
		data.Frames = append(data.Frames, strings.Replace(f.url(), "*", rand.Text(), 1))
	}
	_ = siteTemplate.Execute(w, data) // It fails only if the browser has left.
}

func serveWidget(w http.ResponseWriter, r *http.Request, name string) {
	if len(widgets[name].trackers) > 0 {
		identify(w, r)
	}
	if name == "runner" {
		// The path keeps one load's session from reaching the next load.
		setCookie(w, "session", rand.Text(), "/run", 0)
	}
	http.ServeFileFS(w, r, pages, "pages/"+name+".html")
}

func setCookie(w http.ResponseWriter, name, value, path string, maxAge int) {
	http.SetCookie(w, &http.Cookie{
		Name: name, Value: value, Path: path, MaxAge: maxAge, Secure: true, SameSite: http.SameSiteNoneMode,
	})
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

// checkingPixel is a tracker that checks whether its new cookie stuck, and then
// passes the identifier on to a partner, if it has one.
func checkingPixel(partner string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		switch id, known := identify(w, r); {
		case !known && !r.URL.Query().Has("checked"):
			http.Redirect(w, r, "/pixel?checked", http.StatusFound)
		case partner != "":
			http.Redirect(w, r, partner+id, http.StatusFound)
		default:
			fmt.Fprint(w, emptyGIF)
		}
	}
}
