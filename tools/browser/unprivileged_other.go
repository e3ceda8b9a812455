//go:build !linux

package browser

import "errors"

func (b *Browser) startUnprivileged(Options) error {
	return errors.New("a browser must not run as root; run this command as an ordinary user")
}
