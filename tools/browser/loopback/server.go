// Package loopback serves a whole web from one handler on this machine. A
// browser started with the server's flags finds every host name here, on the
// usual ports, trusts the certificate, and can reach nothing else.
//
//	server, err := loopback.Start(handler) // handler tells sites apart by r.Host
//	b, err := browser.Launch(ctx, browser.Options{Flags: server.Flags()})
//	// Now https://any.name.test/ reaches handler.
package loopback

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
)

// Server serves HTTPS (HTTP/2 and 1.1) and plain HTTP.
type Server struct {
	server        *http.Server
	secure, plain net.Listener
	spki          string
	open          atomic.Int64

	mu      sync.Mutex
	watched map[string]chan Handshake
}

// Start serves handler on two free loopback ports until Close.
func Start(handler http.Handler) (*Server, error) {
	certificate, spki, err := newCertificate()
	if err != nil {
		return nil, err
	}
	s := &Server{spki: spki, watched: map[string]chan Handshake{}}
	if s.secure, err = net.Listen("tcp", "127.0.0.1:0"); err != nil {
		return nil, err
	}
	if s.plain, err = net.Listen("tcp", "127.0.0.1:0"); err != nil {
		s.secure.Close()
		return nil, err
	}
	s.server = &http.Server{
		Handler:     handler,
		ConnContext: withConnection,
		// A browser drops spare connections mid-handshake all the time.
		ErrorLog: log.New(io.Discard, "", 0),
	}
	secure := tls.NewListener(&numbered{s.secure, &s.open}, tlsConfig(certificate, s.shaken))
	go s.server.Serve(secure)                      //nolint:errcheck // It ends at Close.
	go s.server.Serve(&numbered{s.plain, &s.open}) //nolint:errcheck // It ends at Close.
	return s, nil
}

// Flags returns the browser flags that send port 80 of every host to the plain
// server, with any plainPorts, and every other port to the HTTPS one. IP
// addresses are mapped too.
func (s *Server) Flags(plainPorts ...int) []string {
	rules := ""
	for _, port := range append([]int{80}, plainPorts...) {
		rules += fmt.Sprintf("MAP *:%d %s,", port, s.plain.Addr())
	}
	return []string{
		fmt.Sprintf("--host-resolver-rules=%sMAP * %s", rules, s.secure.Addr()),
		// Unlike --ignore-certificate-errors, this leaves the connection valid, so
		// that the HTTP cache, HSTS and service workers behave as on the web.
		"--ignore-certificate-errors-spki-list=" + s.spki,
		// A proxy would resolve names itself, and QUIC has no server here.
		"--no-proxy-server",
		"--disable-quic",
	}
}

// Client returns an HTTP client that reaches the server as the browser does.
func (s *Server) Client() *http.Client {
	return &http.Client{Transport: &http.Transport{
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			listener := s.secure
			if _, port, _ := net.SplitHostPort(address); port == "80" {
				listener = s.plain
			}
			return new(net.Dialer).DialContext(ctx, network, listener.Addr().String())
		},
		// Every dial goes to our own listener, whatever the name.
		TLSClientConfig: &tls.Config{InsecureSkipVerify: true, ClientSessionCache: tls.NewLRUClientSessionCache(0)},
	}}
}

// OpenSockets counts the connections that neither side has closed.
func (s *Server) OpenSockets() int { return int(s.open.Load()) }

// Close stops the server and drops its connections.
func (s *Server) Close() error { return s.server.Close() }
