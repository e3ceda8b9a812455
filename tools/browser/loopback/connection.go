package loopback

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"sync/atomic"
)

// Connection is what a server can learn about a visitor below HTTP.
type Connection struct {
	// Socket numbers the TCP connection.
	Socket int64
	// Session is the Socket of the full TLS handshake from which this connection's
	// session descends. It differs from Socket when the session was resumed.
	Session int64
}

// ConnectionOf returns the connection that carried a request to a Server.
func ConnectionOf(r *http.Request) Connection {
	if c, ok := r.Context().Value(connectionKey{}).(*conn); ok {
		return c.Connection
	}
	return Connection{}
}

type connectionKey struct{}

type conn struct {
	net.Conn
	Connection
	closed atomic.Bool
	open   *atomic.Int64
}

func (c *conn) Close() error {
	if !c.closed.Swap(true) {
		c.open.Add(-1)
	}
	return c.Conn.Close()
}

var lastSocket atomic.Int64

// numbered is a listener that numbers its connections, and counts the open ones.
type numbered struct {
	net.Listener
	open *atomic.Int64
}

func (l *numbered) Accept() (net.Conn, error) {
	c, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	n := lastSocket.Add(1)
	l.open.Add(1)
	return &conn{Conn: c, Connection: Connection{Socket: n, Session: n}, open: l.open}, nil
}

func withConnection(ctx context.Context, c net.Conn) context.Context {
	if secure, ok := c.(*tls.Conn); ok {
		c = secure.NetConn()
	}
	return context.WithValue(ctx, connectionKey{}, c)
}
