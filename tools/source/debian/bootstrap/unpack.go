package bootstrap

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"strings"

	"pault.ag/go/debian/deb"
)

// unpack writes a package's files into the root, and tells dpkg's database of
// them, which is what dpkg-shlibdeps reads to name a browser's dependencies.
func unpack(root *os.Root, name, file string) error {
	packed, err := os.Open(file)
	if err != nil {
		return err
	}
	defer packed.Close()
	parts, err := deb.LoadAr(packed)
	if err != nil {
		return err
	}
	info := "var/lib/dpkg/info/" + name
	var list strings.Builder
	for {
		part, err := parts.Next()
		if errors.Is(err, io.EOF) {
			return root.WriteFile(info+".list", []byte(list.String()), 0o644)
		} else if err != nil {
			return err
		}
		if !part.IsTarfile() {
			continue
		}
		err = eachMember(part, func(member string, h *tar.Header, content io.Reader) error {
			if strings.HasPrefix(part.Name, "data.") {
				fmt.Fprintf(&list, "/%s\n", member)
				return place(root, member, h, content)
			}
			if member == "shlibs" || member == "symbols" {
				return place(root, info+"."+member, h, content)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
}

func eachMember(part *deb.ArEntry, visit func(name string, h *tar.Header, content io.Reader) error) error {
	members, closer, err := part.Tarfile()
	if err != nil {
		return err
	}
	defer closer.Close()
	for {
		h, err := members.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := visit(path.Clean(h.Name), h, members); err != nil {
			return err
		}
	}
}

// place writes one member. Nothing becomes setuid, and [os.Root] keeps every
// path inside. Times are the package's, so they are equal on every machine.
func place(root *os.Root, name string, h *tar.Header, content io.Reader) error {
	if h.Typeflag == tar.TypeDir {
		return root.MkdirAll(name, 0o755)
	}
	// A later package replaces an earlier one's file.
	if err := root.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	switch h.Typeflag {
	case tar.TypeSymlink:
		return root.Symlink(h.Linkname, name)
	case tar.TypeLink:
		return root.Link(path.Clean(h.Linkname), name)
	}
	f, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, h.FileInfo().Mode().Perm()|0o644)
	if err != nil {
		return err
	}
	_, err = io.Copy(f, content)
	return errors.Join(err, f.Close(), root.Chtimes(name, h.ModTime, h.ModTime))
}
