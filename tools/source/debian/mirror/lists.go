package mirror

import (
	"bytes"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/clearsign"
	"pault.ag/go/debian/control"
	"pault.ag/go/debian/deb"

	"pagelength/tools/source/fetch"
)

// debianKeys holds the public keys that sign the archives of Debian 12 and 13.
//
//go:embed debian-keys.asc
var debianKeys []byte

// KeyringVariable names a file of further armoured keys, for a mirror that signs its own lists.
const KeyringVariable = "CRPATCH_DEBIAN_KEYS"

// Get returns the path in dir of a verified file, which a list names by its path in the archive.
func (m *Mirrors) Get(ctx context.Context, dir, name, sha256 string) (string, error) {
	from := append(m.places(ctx, name), m.latestSnapshot(name))
	return fetch.Get(ctx, dir, fetch.File{Name: path.Base(name), SHA256: sha256, From: from}, io.Discard)
}

// List returns the entries of one of a suite's lists, such as source/Sources.xz,
// after checking Debian's signature. It keeps the download in dir.
func (m *Mirrors) List(ctx context.Context, dir, suite, list string) ([]control.Paragraph, error) {
	var failures []error
	name := "dists/" + suite + "/InRelease"
	// A dated snapshot among the user's mirrors would never show a new version, so it goes last.
	places := append(m.places(ctx, name), m.latestSnapshot(name))
	dated := slices.DeleteFunc(fetch.In(m.Own, name), func(p fetch.Place) bool { return !isDated(p) })
	places = slices.DeleteFunc(places, func(p fetch.Place) bool {
		return slices.ContainsFunc(dated, func(d fetch.Place) bool { return d.Address == p.Address })
	})
	for _, place := range append(places, dated...) {
		file, err := m.getList(ctx, filepath.Join(dir, suite), place, suite, "main/"+list)
		if err == nil {
			return readList(file)
		}
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		failures = append(failures, fmt.Errorf("  %s: %w", fetch.Redact(place.Address), err))
	}
	return nil, fmt.Errorf("cannot read Debian's list of %s:\n%w\nSet CRPATCH_MIRROR to the addresses of a Debian mirror "+
		"and of its security archive, with a comma between them", suite, errors.Join(failures...))
}

// getList downloads the list that lies beside the release file at place.
func (m *Mirrors) getList(ctx context.Context, dir string, place fetch.Place, suite, list string) (string, error) {
	signed, err := place.Read(ctx, m.Log)
	if err != nil {
		return "", err
	}
	release, err := verifyRelease(signed)
	if err != nil {
		return "", err
	}
	// A signature alone would let one suite's list pass for another's.
	if release.Codename != suite {
		return "", fmt.Errorf("it is the list of %s", release.Codename)
	}
	i := slices.IndexFunc(release.SHA256, func(h control.SHA256FileHash) bool { return h.Filename == list })
	if i < 0 {
		return "", fmt.Errorf("it has no %s", list)
	}
	place.Address = strings.TrimSuffix(place.Address, "InRelease") + list
	file := fetch.File{Name: path.Base(list), SHA256: release.SHA256[i].Hash, From: []fetch.Place{place}}
	return fetch.Get(ctx, dir, file, io.Discard)
}

// release is the signed file that gives the digests of a suite's lists.
type release struct {
	Codename string
	SHA256   []control.SHA256FileHash `delim:"\n" strip:"\n\r\t "`
}

func verifyRelease(signed []byte) (*release, error) {
	keys, err := trustedKeys()
	if err != nil {
		return nil, err
	}
	block, _ := clearsign.Decode(signed)
	if block == nil {
		return nil, errors.New("it is not signed")
	}
	if _, err := block.VerifySignature(keys, nil); err != nil {
		return nil, fmt.Errorf("its signature is not Debian's (%w); if the mirror has its own key, name that in %s",
			err, KeyringVariable)
	}
	var r release
	return &r, control.Unmarshal(&r, bytes.NewReader(block.Plaintext))
}

func trustedKeys() (openpgp.EntityList, error) {
	keys, err := openpgp.ReadArmoredKeyRing(bytes.NewReader(debianKeys))
	file := os.Getenv(KeyringVariable)
	if err != nil || file == "" {
		return keys, err
	}
	data, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", KeyringVariable, err)
	}
	own, err := openpgp.ReadArmoredKeyRing(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("%s: %w; make it with 'gpg --export --armor'", file, err)
	}
	return append(keys, own...), nil
}

func readList(file string) ([]control.Paragraph, error) {
	packed, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer packed.Close()
	text, err := deb.DecompressorFor(filepath.Ext(file))(packed)
	if err != nil {
		return nil, err
	}
	reader, err := control.NewParagraphReader(text, nil)
	if err != nil {
		return nil, err
	}
	return reader.All()
}
