package upstream

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"pagelength/testing/sourcetest"
)

func TestPagesLimitsCutsAndPartialRollouts(t *testing.T) {
	pages := map[string]string{
		"stable":    `{"releases": [{"version": "152.0.1.1", "fraction": 0.01}], "nextPageToken": "a b"}`,
		"stablea b": `{"releases": [{"version": "151.0.1.99", "fraction": 0.5}, {"version": "151.0.1.100", "fraction": 0.5}], "nextPageToken": ""}`,
		"beta":      `{"releases": [{"version": "152.0.1.2", "fraction": 0.1}]}`,
		"canary":    `{}`,
	}
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		channel := strings.TrimSuffix(strings.TrimPrefix(r.URL.Path, "/chrome/platforms/linux/channels/"), "/versions/all/releases")
		switch n := requests.Add(1); {
		case r.FormValue("filter") != "endtime=none":
			w.WriteHeader(http.StatusBadRequest)
		case n == 1:
			w.Header().Set("Retry-After", "0")
			w.WriteHeader(http.StatusTooManyRequests)
		case n == 3:
			w.Header().Set("Content-Length", "999")
			fmt.Fprint(w, `{"rel`)
		default:
			fmt.Fprint(w, pages[channel+r.FormValue("pageToken")])
		}
	}))
	defer server.Close()
	got, err := Newest(t.Context(), server.URL, "linux", "151.0.1.100", io.Discard)
	if want := []Channel{{"stable", "151.0.1.100", false}, {"beta", "152.0.1.2", true}, {"canary", "", false}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestBadReplies(t *testing.T) {
	for reply, want := range map[string]string{
		"<html>Sign in":                        "not the service's JSON",
		`{"releases": [{"version": "$(id)"}]}`: "not a Chromium version",
		`{"nextPageToken": "again"}`:           "more than 50 pages",
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, reply) }))
		_, err := Newest(t.Context(), server.URL, "linux", "1.2.3.4", io.Discard)
		server.Close()
		sourcetest.Fails(t, err, want)
	}
}
