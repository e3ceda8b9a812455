package pack

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/klauspost/compress/zstd"

	"pagelength/tools/base/safefile"
)

// control returns the package's fields, less its size, or "" on a host that
// cannot tell which packages the browser needs.
func (r *release) control(ctx context.Context) (string, error) {
	// A private root always has the tool.
	if tool, _ := exec.LookPath("dpkg-shlibdeps"); tool == "" && r.built.Root.Dir == "" {
		fmt.Fprintln(r.Log, "warning: no .deb is made, as its dependencies come from dpkg-shlibdeps; "+
			"on Debian or Ubuntu, install dpkg-dev")
		return "", nil
	}
	depends, err := r.linkedPackages(ctx)
	if err != nil {
		return "", err
	}
	summary := "headless Chromium for tests, not for browsing"
	if r.hasWindow() {
		// The browser loads GTK by name, and runs xdg-open.
		depends = append(depends, "libgtk-3-0 | libgtk-4-1", "xdg-utils")
		summary = "web browser based on Chromium"
	}
	var fields strings.Builder
	for _, field := range [][2]string{
		{"Package", r.name},
		{"Version", r.version},
		{"Architecture", r.arch},
		{"Maintainer", r.Maintainer},
		{"Depends", strings.Join(depends, ", ")},
		{"Recommends", "ca-certificates, fonts-liberation"},
		{"Section", "web"},
		{"Priority", "optional"},
		{"Homepage", r.origin.url},
		{"Description", fmt.Sprintf("%s\n Chromium %s with the patches of %s.\n"+
			" It installs beside the chromium package, and keeps its own profile.",
			summary, r.project.Pin.Version, r.project.Name)},
	} {
		if field[1] != "" {
			fmt.Fprintf(&fields, "%s: %s\n", field[0], field[1])
		}
	}
	return fields.String(), nil
}

// linkedPackages asks dpkg which packages, from which versions on, have the
// symbols that the programs use.
func (r *release) linkedPackages(ctx context.Context) ([]string, error) {
	// The tool insists on a source package around it.
	dir, err := os.MkdirTemp("", "crpatch-deb-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := safefile.Write(filepath.Join(dir, "debian/control"), nil); err != nil {
		return nil, err
	}
	// Our own libraries are in no package.
	args := []string{"-O", "--ignore-missing-info", "-l" + r.built.Out}
	for _, f := range r.linked() {
		args = append(args, "-e"+f.path)
	}
	text, err := r.runner(dir).Output(ctx, "dpkg-shlibdeps", args...)
	if err != nil {
		return nil, fmt.Errorf("finding the browser's dependencies, which must be installed here: %w", err)
	}
	if _, list, found := strings.Cut(strings.TrimSpace(text), "shlibs:Depends="); found && list != "" {
		return strings.Split(list, ", "), nil
	}
	return nil, nil
}

// writeDeb writes the three members of deb(5).
func (r *release) writeDeb(ctx context.Context, f *os.File, control string) error {
	files, kibibytes := r.installed(), int64(0)
	for _, member := range files {
		kibibytes += member.size()/1024 + 1
	}
	control = strings.Replace(control, "\nSection:", fmt.Sprintf("\nInstalled-Size: %d\nSection:", kibibytes), 1)
	if _, err := f.WriteString("!<arch>\n"); err != nil {
		return err
	}
	err := addArMember(f, "debian-binary", r.time, func() error {
		_, err := f.WriteString("2.0\n")
		return err
	})
	if err != nil {
		return err
	}
	err = addArMember(f, "control.tar.gz", r.time, func() error {
		return writeTarGz(ctx, f, []file{textFile("./control", modeData, control)}, r.time)
	})
	if err != nil {
		return err
	}
	return addArMember(f, "data.tar.zst", r.time, func() error {
		// One encoder, so that the bytes cannot depend on the count of cores.
		compressor, err := zstd.NewWriter(f, zstd.WithEncoderConcurrency(1))
		if err != nil {
			return err
		}
		return errors.Join(writeTar(ctx, compressor, files, r.time), compressor.Close())
	})
}

// addArMember has fill write to f, and then goes back to put the size in the header.
func addArMember(f *os.File, name string, when time.Time, fill func() error) error {
	const headerSize = 60
	start, err := f.Seek(headerSize, io.SeekCurrent)
	if err != nil {
		return err
	}
	if err := fill(); err != nil {
		return err
	}
	end, err := f.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	// Each member starts at an even offset.
	if _, err := f.WriteString("\n"[:end%2]); err != nil {
		return err
	}
	header := fmt.Appendf(nil, "%-16s%-12d0     0     100644  %-10d`\n", name, when.Unix(), end-start)
	_, err = f.WriteAt(header, start-headerSize)
	return err
}
