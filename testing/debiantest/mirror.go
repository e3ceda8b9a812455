// Package debiantest makes small Debian archives for tests: signed lists, and packages.
package debiantest

import (
	"bytes"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/armor"
	"github.com/ProtonMail/go-crypto/openpgp/clearsign"
	"github.com/ProtonMail/go-crypto/openpgp/packet"

	"pagelength/testing/sourcetest"
	"pagelength/tools/source/debian/mirror"
)

// Signer signs lists with a key of its own.
type Signer struct{ key *openpgp.Entity }

// NewSigner returns a signer that nobody trusts.
func NewSigner(t *testing.T) Signer {
	key, err := openpgp.NewEntity("A test's mirror", "", "", &packet.Config{Algorithm: packet.PubKeyAlgoEdDSA})
	sourcetest.Must(t, err)
	return Signer{key}
}

// Trusted returns a signer whose key is trusted for the rest of the test.
func Trusted(t *testing.T) Signer {
	s := NewSigner(t)
	var text bytes.Buffer
	armoured, err := armor.Encode(&text, openpgp.PublicKeyType, nil)
	sourcetest.Must(t, err)
	sourcetest.Must(t, s.key.Serialize(armoured))
	sourcetest.Must(t, armoured.Close())
	dir := sourcetest.Files{"key.asc": text.String()}.Write(t, t.TempDir())
	t.Setenv(mirror.KeyringVariable, filepath.Join(dir, "key.asc"))
	return s
}

// Sources adds a suite with this list of source packages to the files of a mirror.
func (s Signer) Sources(t *testing.T, files sourcetest.Files, suite, list string) {
	packed := sourcetest.XZ(t, list)
	var signed bytes.Buffer
	release, err := clearsign.Encode(&signed, s.key.PrivateKey, nil)
	sourcetest.Must(t, err)
	fmt.Fprintf(release, "Codename: %s\nSHA256:\n %s %d main/source/Sources.xz\n", suite, sourcetest.SHA256(packed), len(packed))
	sourcetest.Must(t, release.Close())
	files["dists/"+suite+"/InRelease"] = signed.String()
	files["dists/"+suite+"/main/source/Sources.xz"] = packed
}

// Deb returns a package whose data archive is the tar file data.
func Deb(t *testing.T, data string) string {
	deb := "!<arch>\n"
	control := sourcetest.Files{"shlibs": "libtoy 1 toy\n", "postinst": "#!/bin/sh\n"}.Tar(t, "./")
	for _, part := range [][2]string{{"debian-binary", "2.0\n"}, {"control.tar", control}, {"data.tar", data}} {
		// The parts have even lengths, so none needs padding.
		deb += fmt.Sprintf("%-16s%-12d%-6d%-6d%-8d%-10d`\n%s", part[0], 0, 0, 0, 644, len(part[1]), part[1])
	}
	return deb
}
