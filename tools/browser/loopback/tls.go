package loopback

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"strconv"
	"strings"
	"time"
)

// HTTP1Label, as the first label of a host name, turns HTTP/2 off for it.
const HTTP1Label = "http1"

// newCertificate makes a self-signed certificate and the hash by which the
// browser trusts its key for any name. The key never leaves memory.
func newCertificate() (certificate tls.Certificate, spki string, err error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return certificate, "", err
	}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "loopback.invalid"},
		// HTTP/2 shares a connection among the names of a certificate. Naming no
		// real site keeps the sites on connections of their own.
		DNSNames:    []string{"loopback.invalid"},
		NotBefore:   time.Now().Add(-time.Hour),
		NotAfter:    time.Now().AddDate(0, 1, 0),
		KeyUsage:    x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return certificate, "", err
	}
	public, err := x509.MarshalPKIXPublicKey(key.Public())
	if err != nil {
		return certificate, "", err
	}
	sum := sha256.Sum256(public)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, base64.StdEncoding.EncodeToString(sum[:]), nil
}

// tlsConfig writes the session's number into each ticket, as a tracker would.
func tlsConfig(certificate tls.Certificate, shaken func(host string, c *conn)) *tls.Config {
	tickets := &tls.Config{}
	return &tls.Config{GetConfigForClient: func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		c := hello.Conn.(*conn)
		protocols := []string{"h2", "http/1.1"}
		if strings.HasPrefix(hello.ServerName, HTTP1Label+".") {
			protocols = protocols[1:]
		}
		return &tls.Config{
			Certificates: []tls.Certificate{certificate},
			NextProtos:   protocols,
			WrapSession: func(state tls.ConnectionState, session *tls.SessionState) ([]byte, error) {
				shaken(hello.ServerName, c)
				session.Extra = [][]byte{strconv.AppendInt(nil, c.Session, 10)}
				return tickets.EncryptTicket(state, session)
			},
			UnwrapSession: func(ticket []byte, state tls.ConnectionState) (*tls.SessionState, error) {
				session, err := tickets.DecryptTicket(ticket, state)
				if session != nil && len(session.Extra) == 1 {
					c.Session, err = strconv.ParseInt(string(session.Extra[0]), 10, 64)
				}
				return session, err
			},
		}, nil
	}}
}
