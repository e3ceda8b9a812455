package fetch

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

const (
	// attempts counts failures in a row that brought no new bytes.
	attempts = 5
	// A server that asks for a longer wait is given up.
	maxWait  = 5 * time.Minute
	maxReply = 32 << 20
)

// Tests shorten these.
var (
	firstWait = time.Second
	stall     = time.Minute
)

// ErrNotFound matches an error for a file that a server or folder does not hold.
var ErrNotFound = errors.New("not found")

// statusError is a reply that is not the file.
type statusError struct {
	code       int
	retryAfter string
}

func (e statusError) Error() string {
	return fmt.Sprintf("HTTP %d %s", e.code, http.StatusText(e.code))
}

func (e statusError) Is(target error) bool {
	return target == ErrNotFound && (e.code == http.StatusNotFound || e.code == http.StatusGone)
}

// Bytes returns a small reply, such as a list of digests, with the retries of
// a download.
func Bytes(ctx context.Context, address string, log io.Writer) (data []byte, err error) {
	err = retry(ctx, address, log, func() (bool, error) {
		return false, get(ctx, address, 0, func(_ *http.Response, body io.Reader) (err error) {
			data, err = io.ReadAll(io.LimitReader(body, maxReply+1))
			return err
		})
	})
	if err == nil && len(data) > maxReply {
		err = fmt.Errorf("the reply is larger than %d MiB", maxReply>>20)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", Redact(address), err)
	}
	return data, nil
}

// Redact hides a password, since addresses go to CI logs.
func Redact(address string) string {
	if u, err := url.Parse(address); err == nil && u.User != nil {
		u.User = url.User("xxxxx")
		return u.String()
	}
	return address
}

// get makes one request, from an offset if that is not 0, through the proxy that
// the environment names. It gives up on a server that falls silent.
func get(ctx context.Context, address string, offset int64, use func(*http.Response, io.Reader) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(stall, func() { cancel(fmt.Errorf("no data for %s", stall)) })
	defer watchdog.Stop()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return errBadAddress
	}
	req.Header.Set("User-Agent", "crpatch")
	// Else Go would unzip a .tar.gz that a server labels as gzip-encoded.
	req.Header.Set("Accept-Encoding", "identity")
	if offset > 0 {
		req.Header.Set("Range", fmt.Sprintf("bytes=%d-", offset))
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return cmp.Or(context.Cause(ctx), errors.Unwrap(err), err)
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK && resp.StatusCode != http.StatusPartialContent {
		return statusError{resp.StatusCode, resp.Header.Get("Retry-After")}
	}
	if err := use(resp, watched{resp.Body, watchdog}); err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	return nil
}

var errBadAddress = errors.New("not a valid URL")

type watched struct {
	io.Reader
	watchdog *time.Timer
}

func (w watched) Read(p []byte) (int, error) {
	w.watchdog.Reset(stall)
	return w.Reader.Read(p)
}

// retry calls try until it works or fails for good. A try that got further
// than any before it is repeated at once, and for free.
func retry(ctx context.Context, address string, log io.Writer, try func() (advanced bool, err error)) error {
	for failures := 0; ; {
		advanced, err := try()
		if err == nil || ctx.Err() != nil || !transient(err) {
			return err
		}
		var wait time.Duration
		if failures++; advanced {
			failures = 0
		} else {
			wait = waitAfter(err, firstWait<<(failures-1))
		}
		if failures == attempts {
			return fmt.Errorf("%w, %d times", err, attempts)
		} else if wait > maxWait {
			return fmt.Errorf("%w; the server asks to wait %s", err, wait.Round(time.Second))
		}
		fmt.Fprintf(log, "%s: %v; trying again in %s\n", Redact(address), err, wait.Round(time.Second))
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func transient(err error) bool {
	if status, ok := errors.AsType[statusError](err); ok {
		return status.code == http.StatusTooManyRequests || status.code == http.StatusRequestTimeout || status.code >= 500
	}
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		return !dns.IsNotFound
	}
	_, onDisk := errors.AsType[*fs.PathError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	return !onDisk && !untrusted && !errors.Is(err, errBadAddress)
}

// waitAfter honours Retry-After, in seconds or as a date.
func waitAfter(err error, backoff time.Duration) time.Duration {
	status, _ := errors.AsType[statusError](err)
	if seconds, err := strconv.ParseUint(status.retryAfter, 10, 31); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if date, err := http.ParseTime(status.retryAfter); err == nil {
		return max(0, time.Until(date))
	}
	return backoff
}
