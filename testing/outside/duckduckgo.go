package outside

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"

	"pagelength/tools/browser"
	"pagelength/tools/browser/cdp"
)

const partitioning = "privacy-protections/storage-partitioning/"

// DuckDuckGo runs the storage partitioning page of duckduckgo/privacy-test-pages.
func DuckDuckGo(ctx context.Context, checkout string, opts browser.Options) (*Table, error) {
	backEnd := &partitioningServer{fetches: map[string]int{}, results: map[string]json.RawMessage{}}
	return runStorageSuite(ctx, project[*Table]{
		repository: "duckduckgo/privacy-test-pages",
		page:       partitioning + "index.html",
		// On hosts under .example the page expects plain HTTP on this port.
		plainPorts: []int{3000},
		handler:    backEnd.handler,
		drive:      backEnd.drive,
	}, checkout, opts)
}

// partitioningServer answers the requests that the page sends to the project's
// Node server, so that a run needs neither Node nor its packages.
type partitioningServer struct {
	mu      sync.Mutex
	fetches map[string]int
	// results has what each step read, by "SITE-TYPE,STEP".
	results map[string]json.RawMessage
}

func (s *partitioningServer) handler(files fs.FS) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/", http.FileServerFS(files))
	mux.HandleFunc("/partitioning/{action}", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Access-Control-Allow-Origin", "*")
		w.Header().Set("Access-Control-Allow-Headers", "*")
		if r.Method != http.MethodOptions {
			s.serve(w, r, files)
		}
	})
	return mux
}

func (s *partitioningServer) serve(w http.ResponseWriter, r *http.Request, files fs.FS) {
	s.mu.Lock()
	defer s.mu.Unlock()
	query := r.URL.Query()
	kind := query.Get("fileType")
	file := func(name string) { http.ServeFileFS(w, r, files, partitioning+"server/"+name) }
	switch action := r.PathValue("action"); action {
	case "resource":
		s.fetches[kind]++
		w.Header().Set("Cache-Control", "public, max-age=604800, immutable")
		switch kind {
		case "css":
			w.Header().Set("Content-Type", "text/css")
			fmt.Fprintf(w, "#css { font-family: fake_%s }", rand.Text()[:6])
		case "favicon", "image":
			file(kind + ".png")
		case "font":
			file("font.woff")
		default:
			file("page.html")
		}
	case "ctr":
		fmt.Fprint(w, s.fetches[kind])
	case "set_hsts.png", "clear_hsts.png", "get_hsts.png":
		w.Header().Set("Cache-Control", "no-store")
		if age, ok := map[string]string{"set_hsts.png": "3600", "clear_hsts.png": "0"}[action]; ok {
			w.Header().Set("Strict-Transport-Security", "max-age="+age)
		}
		if r.TLS == nil {
			http.Error(w, "not upgraded", http.StatusBadRequest)
			return
		}
		file("image.png")
	case "set-cookie":
		http.SetCookie(w, &http.Cookie{
			Name: query.Get("cookieName"), Value: query.Get("cookieValue"),
			MaxAge: 86400, HttpOnly: true, Secure: true, SameSite: http.SameSiteNoneMode,
		})
	case "reflect-headers":
		_ = json.NewEncoder(w).Encode(map[string]string{"cookie": r.Header.Get("Cookie")})
	case "save-results":
		var body json.RawMessage
		if err := json.NewDecoder(r.Body).Decode(&body); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		s.results[query.Get("siteType")+","+query.Get("testId")] = body
	case "get-results":
		_ = json.NewEncoder(w).Encode(s.results)
	default:
		http.NotFound(w, r)
	}
}

func (s *partitioningServer) drive(ctx context.Context, conn *cdp.Conn) (*Table, error) {
	page, err := open(ctx, conn, "https://first-party.example/"+partitioning+"?run")
	if err != nil {
		return nil, err
	}
	if err := await(ctx, page, "results.results.length > 0"); err != nil {
		return nil, err
	}
	var verdicts []struct{ ID, Value string }
	if err := page.Eval(ctx, "results.results", &verdicts); err != nil {
		return nil, err
	}
	table := &Table{Columns: []string{"test", "its verdict", "same-site reads", "cross-site reads"}}
	counts := map[string]int{}
	for _, v := range verdicts {
		row := []string{v.ID, v.Value, s.reads(v.ID, "same-site"), s.reads(v.ID, "cross-site")}
		table.Rows = append(table.Rows, row)
		counts[v.Value]++
	}
	table.Summary = fmt.Sprintf("%d pass, %d fail, %d error, %d unsupported.",
		counts["pass"], counts["fail"], counts["error"], counts["unsupported"])
	return table, nil
}

// reads lists the values behind a verdict, since "error" only means a pattern
// that the page has no name for.
func (s *partitioningServer) reads(api, siteType string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var values []string
	for _, step := range slices.Sorted(maps.Keys(s.results)) {
		var reads []struct {
			API   string
			Value any
		}
		if !strings.HasPrefix(step, siteType) || json.Unmarshal(s.results[step], &reads) != nil {
			continue
		}
		for _, read := range reads {
			if read.API == api && read.Value == nil {
				values = append(values, "-")
			} else if read.API == api {
				values = append(values, fmt.Sprintf("%.11s", fmt.Sprint(read.Value)))
			}
		}
	}
	return strings.Join(values, " ")
}
