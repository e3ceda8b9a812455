package loopback

// Handshake is a TLS connection as it begins, before any request.
type Handshake struct {
	Connection
	socket *conn
}

// Drop closes the connection.
func (h Handshake) Drop() { _ = h.socket.Close() }

// Closed reports whether either side has closed the connection.
func (h Handshake) Closed() bool { return h.socket.closed.Load() }

// Watch returns the next 16 handshakes for a host. A preconnect shows nowhere else.
func (s *Server) Watch(host string) <-chan Handshake {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.watched[host] = make(chan Handshake, 16)
	return s.watched[host]
}

func (s *Server) shaken(host string, c *conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	select {
	case s.watched[host] <- Handshake{c.Connection, c}:
	default:
	}
}
