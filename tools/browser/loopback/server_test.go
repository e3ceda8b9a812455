package loopback

import (
	"fmt"
	"net/http"
	"regexp"
	"testing"
)

func TestEveryNameAndSessionIsToldApart(t *testing.T) {
	server, err := Start(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Connection", "close")
		c := ConnectionOf(r)
		fmt.Fprintln(w, r.Host, r.TLS != nil, c.Socket, c.Session)
	}))
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	client := server.Client()
	get := func(url, wantHost string, wantSecure bool) (c Connection) {
		response, err := client.Get(url)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		var host string
		var secure bool
		if _, err := fmt.Fscan(response.Body, &host, &secure, &c.Socket, &c.Session); err != nil || host != wantHost || secure != wantSecure {
			t.Errorf("%s reached %s, secure: %v, %v", url, host, secure, err)
		}
		return c
	}
	handshakes := server.Watch("b.test")
	get("http://a.test/", "a.test", false)
	first, again, other := get("https://a.test/", "a.test", true), get("https://a.test/", "a.test", true), get("https://b.test/", "b.test", true)
	if again.Socket == first.Socket || again.Session != first.Session || other.Session == first.Session {
		t.Errorf("got %+v, then %+v, and %+v for another site", first, again, other)
	}
	if got := <-handshakes; got.Connection != other {
		t.Errorf("watched %+v, want %+v", got.Connection, other)
	}

	onlyLoopback := regexp.MustCompile(`^--host-resolver-rules=(MAP \*:\d+ 127\.0\.0\.1:\d+,){2}MAP \* 127\.0\.0\.1:\d+$`)
	if rules := server.Flags(3000)[0]; !onlyLoopback.MatchString(rules) {
		t.Errorf("the rules are %s", rules)
	}
}
