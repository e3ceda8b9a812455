// Package fetch fetches files into a cache. A download resumes where it was
// cut, moves on to the next mirror, and is verified before anyone may use it.
package fetch

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"pagelength/tools/base/host"
	"pagelength/tools/base/safefile"
	"pagelength/tools/source"
)

// File is a file to download.
type File struct {
	// Name is its name in the cache.
	Name   string
	SHA256 string
	// From lists where it may be, best first.
	From []Place
}

// Place is a URL or a local path.
type Place struct {
	Address string
	// Via, if set, fetches the address into dest in our stead.
	Via func(ctx context.Context, address, dest string) error
}

// IsURL reports whether a mirror is a web server, not a local path.
func IsURL(mirror string) bool {
	return strings.HasPrefix(mirror, "http://") || strings.HasPrefix(mirror, "https://")
}

// In returns the places where the mirrors may hold a file, whose paths under a
// mirror's root are given. A mirror that is itself a file stands for the one of
// that name.
func In(mirrors []string, paths ...string) []Place {
	var places []Place
	for _, mirror := range mirrors {
		if u, err := url.Parse(mirror); err == nil && u.Scheme == "file" {
			mirror = u.Path
		}
		if filepath.Base(mirror) == filepath.Base(paths[0]) {
			places = append(places, Place{Address: mirror})
			continue
		}
		if info, err := os.Stat(mirror); err == nil && !info.IsDir() {
			continue
		}
		for _, path := range paths {
			places = append(places, Place{Address: strings.TrimSuffix(mirror, "/") + "/" + path})
		}
	}
	return places
}

// Read returns a small file from the place.
func (p Place) Read(ctx context.Context, log io.Writer) ([]byte, error) {
	if p.Via == nil && IsURL(p.Address) {
		return Bytes(ctx, p.Address, log)
	}
	if p.Via == nil {
		return os.ReadFile(p.Address)
	}
	dir, err := os.MkdirTemp("", "crpatch-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	dest := filepath.Join(dir, "file")
	if err := p.Via(ctx, p.Address, dest); err != nil {
		return nil, err
	}
	return os.ReadFile(dest)
}

// Get returns the path of the verified file in dir, which it downloads if need
// be. The error matches [ErrNotFound] if no place holds the file.
func Get(ctx context.Context, dir string, file File, log io.Writer) (string, error) {
	if filepath.Base(file.Name) != file.Name || len(file.SHA256) != 2*sha256.Size {
		return "", fmt.Errorf("cannot download %q with SHA-256 %q", file.Name, file.SHA256)
	}
	path := filepath.Join(dir, file.Name)
	cached := verify(path, file.SHA256)
	if cached == nil {
		return path, nil
	}
	unlock, err := source.Await(ctx, path, log)
	if err != nil {
		return "", host.ExplainFull(err)
	}
	defer unlock()
	// The run that we waited for may have fetched it.
	if cached = verify(path, file.SHA256); cached == nil {
		return path, nil
	}
	// A cached file with another digest stays until a right one replaces it: the
	// pin may be what is wrong.
	failure := &failure{name: file.Name}
	if !errors.Is(cached, fs.ErrNotExist) {
		failure.add(path, cached)
	}
	partial := path + "." + file.SHA256[:12] + ".partial"
	for _, place := range file.From {
		err := place.fetchVerified(ctx, partial, file.SHA256, log)
		switch {
		case err == nil:
			return path, os.Rename(partial, path)
		case ctx.Err() != nil:
			return "", context.Cause(ctx)
		case host.IsDiskFull(err):
			return "", host.ExplainFull(fmt.Errorf("download %s: %w", file.Name, err))
		}
		failure.add(place.Address, err)
	}
	return "", failure
}

// failure tells what each place answered.
type failure struct {
	name            string
	lines           []string
	mismatch, other bool
}

func (f *failure) add(address string, err error) {
	f.lines = append(f.lines, fmt.Sprintf("\n  %s: %v", Redact(address), err))
	if errors.Is(err, errMismatch) {
		f.mismatch = true
	} else if !errors.Is(err, ErrNotFound) {
		f.other = true
	}
}

func (f *failure) Is(target error) bool { return target == ErrNotFound && !f.mismatch && !f.other }

func (f *failure) Error() string {
	text := "cannot download " + f.name + ":" + strings.Join(f.lines, "")
	switch {
	case f.mismatch:
		return text + "\nNothing was unpacked. Check the digest in chromium.version against its publisher's; if it is right, set CRPATCH_MIRROR to another mirror"
	case f.other:
		return text + "\nRun this again to resume; HTTPS_PROXY names a proxy, and CRPATCH_MIRROR another mirror or a folder that holds the file"
	}
	return text
}

var errMismatch = errors.New("wrong checksum")

func verify(path, want string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, f); err != nil {
		return err
	}
	if got := hex.EncodeToString(hash.Sum(nil)); got != want {
		return fmt.Errorf("%w: its SHA-256 is %s, not the pinned %s", errMismatch, got, want)
	}
	return nil
}

func (p Place) fetchVerified(ctx context.Context, partial, digest string, log io.Writer) error {
	if p.Via == nil && !IsURL(p.Address) {
		return copyVerified(p.Address, partial, digest)
	}
	for {
		resumed := safefile.Exists(partial)
		var err error
		if p.Via != nil {
			fmt.Fprintf(log, "downloading %s\n", Redact(p.Address))
			err = p.Via(ctx, p.Address, partial)
		} else {
			err = Resume(ctx, p.Address, partial, log)
		}
		if err != nil {
			return err
		}
		if err = verify(partial, digest); !errors.Is(err, errMismatch) {
			return err
		}
		// The bytes of an earlier run may be the bad ones, so start over once.
		if removeErr := os.Remove(partial); removeErr != nil || !resumed {
			return err
		}
	}
}

func copyVerified(path, partial, digest string) error {
	if err := verify(path, digest); errors.Is(err, fs.ErrNotExist) {
		return ErrNotFound
	} else if err != nil {
		return err
	}
	from, err := os.Open(path)
	if err != nil {
		return err
	}
	defer from.Close()
	to, err := os.Create(partial)
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	return errors.Join(err, to.Close())
}

// Resume appends the rest of the file to partial, and verifies nothing.
func Resume(ctx context.Context, address, partial string, log io.Writer) error {
	size := func() int64 {
		if info, err := os.Stat(partial); err == nil {
			return info.Size()
		}
		return 0
	}
	furthest := size()
	return retry(ctx, address, log, func() (bool, error) {
		offset := size()
		err := get(ctx, address, offset, func(resp *http.Response, body io.Reader) error {
			flags := os.O_APPEND
			if resp.StatusCode != http.StatusPartialContent {
				flags, offset = os.O_TRUNC, 0
			}
			f, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|flags, 0o666)
			if err != nil {
				return err
			}
			fmt.Fprintf(log, "downloading %s\n", Redact(address))
			_, err = io.Copy(io.MultiWriter(f, &progress{log, offset, offset + resp.ContentLength, time.Now()}), body)
			return errors.Join(err, f.Close())
		})
		// There is no rest: an earlier run stopped just before it verified the file.
		if status, _ := errors.AsType[statusError](err); status.code == http.StatusRequestedRangeNotSatisfiable && offset > 0 {
			return false, nil
		}
		advanced := size() > furthest
		furthest = max(furthest, size())
		return advanced, err
	})
}

// progress writes a line now and then, which suits a terminal and a CI log.
type progress struct {
	log         io.Writer
	done, total int64
	last        time.Time
}

func (p *progress) Write(data []byte) (int, error) {
	if p.done += int64(len(data)); time.Since(p.last) > 10*time.Second {
		p.last = time.Now()
		fmt.Fprintf(p.log, "  %s of %s\n", host.Size(uint64(p.done)), host.Size(uint64(max(p.total, p.done))))
	}
	return len(data), nil
}
