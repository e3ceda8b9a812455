package bootstrap

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"golang.org/x/sync/errgroup"
	"pault.ag/go/debian/control"
)

// statusFile is dpkg's list of installed packages.
const statusFile = "var/lib/dpkg/status"

// mergedFolders are links into /usr, as they are on any Debian since 12.
var mergedFolders = []string{"bin", "sbin", "lib", "lib32", "lib64"}

// alternatives are the links that packages' scripts would have made, and that a
// build uses. Each goes to the first of its programs that the root has.
var alternatives = map[string][]string{
	"awk": {"mawk", "gawk"}, "cc": {"gcc"}, "c++": {"g++"}, "which": {"which.debianutils"},
}

// Install unpacks the packages into the empty folder dir. The function get returns
// the verified file of a package, and is called for several at once.
func Install(ctx context.Context, dir string, packages []*Package, get func(context.Context, *Package) (string, error)) error {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	if err := layOut(root); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(min(runtime.GOMAXPROCS(0)+1, 8))
	for _, p := range packages {
		group.Go(func() error {
			file, err := get(ctx, p)
			if err != nil {
				return err
			}
			if err := unpack(root, p.Name, file); err != nil {
				return fmt.Errorf("unpack %s: %w", file, err)
			}
			return context.Cause(ctx)
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	if err := linkAlternatives(root); err != nil {
		return err
	}
	return root.WriteFile(statusFile, status(packages), 0o644)
}

func layOut(root *os.Root) error {
	for _, name := range mergedFolders {
		if err := root.MkdirAll("usr/"+name, 0o755); err != nil {
			return err
		}
		if err := root.Symlink("usr/"+name, name); err != nil {
			return err
		}
	}
	if err := root.MkdirAll("var/lib/dpkg/updates", 0o755); err != nil {
		return err
	}
	return root.MkdirAll("var/lib/dpkg/info", 0o755)
}

func linkAlternatives(root *os.Root) error {
	for name, programs := range alternatives {
		for _, program := range programs {
			if _, err := root.Lstat("usr/bin/" + program); err != nil {
				continue
			}
			if err := root.Symlink(program, "usr/bin/"+name); err != nil && !os.IsExist(err) {
				return err
			}
		}
	}
	return nil
}

func status(packages []*Package) []byte {
	var text bytes.Buffer
	for _, p := range packages {
		fmt.Fprintf(&text, "Package: %s\nStatus: install ok installed\nDescription: -\n", p.Name)
		for _, field := range []string{"Version", "Architecture", "Maintainer", "Source"} {
			if value := p.Values[field]; value != "" {
				fmt.Fprintf(&text, "%s: %s\n", field, value)
			}
		}
		text.WriteByte('\n')
	}
	return text.Bytes()
}

// Installed maps each package of the root in dir to its version.
func Installed(dir string) (map[string]string, error) {
	data, err := os.ReadFile(filepath.Join(dir, statusFile))
	if err != nil {
		return nil, err
	}
	var packages []struct{ Package, Version string }
	if err := control.Unmarshal(&packages, bytes.NewReader(data)); err != nil {
		return nil, err
	}
	versions := map[string]string{}
	for _, p := range packages {
		versions[p.Package] = p.Version
	}
	return versions, nil
}
