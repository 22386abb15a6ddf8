package std

import (
	"bytes"
	"crypto/tls"
	"sync"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/internal/secret"
)

// certificate follows a pair of PEM files. It reads them at each handshake, which costs far less
// than the handshake does, and so needs no watcher and goes by content alone.
type certificate struct {
	node              *diwire.Node
	certFile, keyFile location

	mu sync.Mutex // guards the rest
	// certPEM and keyPEM are what pair was made from.
	certPEM, keyPEM []byte
	pair            *tls.Certificate
	// fault is the latest that was reported, while the files have it.
	fault string
}

// renewingTLS returns a server's TLS settings, or an error if the files are no pair now.
func renewingTLS(n *diwire.Node, certFile, keyFile string) (_ *tls.Config, err error) {
	c := &certificate{node: n}
	if c.certFile, err = locate(n, "tls_cert", certFile); err != nil {
		return nil, err
	}
	if c.keyFile, err = locate(n, "tls_key", keyFile); err != nil {
		return nil, err
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, NextProtos: []string{"h2", "http/1.1"}, GetCertificate: c.get}, c.refresh()
}

// get keeps to the last good pair while the files are missing or half renewed.
func (c *certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.refresh(); err == nil {
		c.fault = ""
	} else if err.Error() != c.fault {
		c.fault = err.Error()
		c.node.Report(secret.Errorf("the previous certificate stays in use: %w", err))
	}
	return c.pair, nil
}

func (c *certificate) refresh() error {
	certPEM, err := c.certFile.read()
	if err != nil {
		return diwire.PropError("tls_cert", secret.Errorf("cannot read %s: %w", c.certFile.name, systemCause(err)))
	}
	keyPEM, err := c.keyFile.read()
	if err != nil {
		return diwire.PropError("tls_key", secret.Errorf("cannot read %s: %w", c.keyFile.name, systemCause(err)))
	}
	if c.pair != nil && bytes.Equal(certPEM, c.certPEM) && bytes.Equal(keyPEM, c.keyPEM) {
		return nil
	}
	pair, err := tls.X509KeyPair(certPEM, keyPEM)
	if err != nil {
		return diwire.PropError("tls_cert", secret.Errorf("%s and %s are not a certificate and its key: %w", c.certFile.name, c.keyFile.name, err))
	}
	c.certPEM, c.keyPEM, c.pair = certPEM, keyPEM, &pair
	return nil
}
