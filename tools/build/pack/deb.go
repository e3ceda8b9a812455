package pack

import (
	"context"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/klauspost/compress/zstd"

	"pagelength/tools/source"
)

// hasWindow reports whether the browser is the desktop one.
func (r *release) hasWindow() bool { return filepath.Base(r.built.Browser) == "chrome" }

// control returns the package's fields, less its size, or "" on a host that
// cannot tell which packages the browser needs.
func (r *release) control(ctx context.Context) (string, error) {
	if tool, _ := exec.LookPath("dpkg-shlibdeps"); tool == "" {
		fmt.Fprintln(r.Log, "warning: no .deb is made, as its dependencies come from dpkg-shlibdeps; on Debian or Ubuntu, install dpkg-dev")
		return "", nil
	}
	depends, err := r.linkedPackages(ctx)
	if err != nil {
		return "", err
	}
	summary := "headless Chromium for tests, not for browsing"
	if r.hasWindow() {
		// The browser loads GTK by name, and runs xdg-open.
		depends, summary = append(depends, "libgtk-3-0 | libgtk-4-1", "xdg-utils"), "web browser based on Chromium"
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
		{"Description", fmt.Sprintf("%s\n Chromium %s with the patches of %s.\n It installs beside the chromium package, and keeps its own profile.",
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
	if err := errors.Join(os.Mkdir(filepath.Join(dir, "debian"), 0o777), os.WriteFile(filepath.Join(dir, "debian/control"), nil, 0o666)); err != nil {
		return nil, err
	}
	// Our own libraries are in no package. Qt's shims are loaded only where Qt is.
	args := []string{"-O", "--ignore-missing-info", "-l" + r.built.Out}
	for _, f := range r.program {
		if program, err := elf.Open(f.path); err == nil && program.Close() == nil && !strings.HasPrefix(f.name, "libqt") {
			args = append(args, "-e"+f.path)
		}
	}
	text, err := source.Runner{Dir: dir}.Output(ctx, "dpkg-shlibdeps", args...)
	if err != nil {
		return nil, fmt.Errorf("finding the browser's dependencies, which must be installed here: %w", err)
	}
	if _, list, found := strings.Cut(strings.TrimSpace(text), "shlibs:Depends="); found && list != "" {
		return strings.Split(list, ", "), nil
	}
	return nil, nil
}

// installed returns the files where the package puts them. Each path holds the
// package's name, so none is another browser's.
func (r *release) installed() []file {
	program := slices.Clone(r.program)
	for i, f := range program {
		if f.name == sandboxShipped {
			program[i].mode = modeSetuid
		}
	}
	files := slices.Concat(under("./usr/lib/"+r.name, program), under("./usr/share/doc/"+r.name, r.notices))
	files = append(files,
		file{name: "./usr/bin/" + r.name, link: "../lib/" + r.name + "/" + r.name},
		file{name: "./usr/share/doc/" + r.name + "/copyright", link: creditsName})
	if !r.hasWindow() {
		return files
	}
	entry := fmt.Sprintf("[Desktop Entry]\nType=Application\nName=%[1]s\nExec=/usr/bin/%[1]s %%U\nIcon=%[1]s\nCategories=Network;WebBrowser;\n"+
		"MimeType=text/html;x-scheme-handler/http;x-scheme-handler/https;\n", r.name)
	files = append(files, textFile("./usr/share/applications/"+r.name+".desktop", modeData, entry))
	logo := filepath.Join(r.project.Tree(), "chrome/app/theme/chromium/product_logo_256.png")
	if icon, err := diskFile("./usr/share/icons/hicolor/256x256/apps/"+r.name+".png", logo, modeData); err == nil {
		files = append(files, icon)
	}
	return files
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
	if err == nil && end%2 == 1 {
		_, err = f.WriteString("\n")
	}
	if err != nil {
		return err
	}
	_, err = f.WriteAt(fmt.Appendf(nil, "%-16s%-12d0     0     100644  %-10d`\n", name, when.Unix(), end-start), start-headerSize)
	return err
}
