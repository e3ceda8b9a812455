package pack

import (
	"debug/elf"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// runtimeFiles are those that a browser opens by name, if the build made them.
// The list is closed, so that building a test adds nothing to a package.
var runtimeFiles = []string{
	"chrome_crashpad_handler", "chrome_management_service", sandboxBuilt, "chromedriver",
	"libEGL.so", "libGLESv2.so", "libvk_swiftshader.so", "libvulkan.so.1", "vk_swiftshader_icd.json",
	"libqt[56]_shim.so", "brave_*.pak",
	"icudtl.dat", "snapshot_blob.bin", "v8_context_snapshot.bin",
	"resources.pak", "chrome_[0-9]*_percent.pak", "headless_lib_*.pak", "headless_command_resources.pak",
	"locales/*.pak", "resources", "hyphen-data", "MEIPreload", "PrivacySandboxAttestationsPreloaded",
}

// leftovers are the build's own notes, which lie among the resources.
var leftovers = []string{".d", ".info", ".stamp", ".rsp", ".map", ".ninja"}

// The browser looks for its sandbox's helper under another name than the build gives it, and
// aborts if it needs one that is not setuid root. So the archive keeps the build's name.
const sandboxBuilt, sandboxInstalled = "chrome_sandbox", "chrome-sandbox"

var debianArch = map[elf.Machine]string{
	elf.EM_X86_64: "amd64", elf.EM_AARCH64: "arm64", elf.EM_386: "i386", elf.EM_ARM: "armhf",
	elf.EM_PPC64: "ppc64el", elf.EM_RISCV: "riscv64",
}

// gather returns the browser, its launcher, its resources, and the libraries of
// the build folder that any of those is linked to.
func (r *release) gather() ([]file, error) {
	browser := filepath.Base(r.built.Browser)
	program, err := elf.Open(r.built.Browser)
	if err != nil {
		return nil, fmt.Errorf("%s is not a Linux program (%w), and crpatch packages no others; "+
			"use Chromium's own installer targets", r.built.Browser, err)
	}
	defer program.Close()
	if r.arch = debianArch[program.Machine]; r.arch == "" {
		return nil, fmt.Errorf("%s is for %s, which crpatch has no package name for", r.built.Browser, program.Machine)
	}
	queue := []string{browser}
	for i, pattern := range slices.Concat(runtimeFiles, r.Include) {
		names, err := match(os.DirFS(r.built.Out), path.Clean(filepath.ToSlash(pattern)))
		if err != nil || len(names) == 0 && i >= len(runtimeFiles) {
			return nil, errors.Join(fmt.Errorf("%q names no file inside %s; "+
				"correct the pattern", pattern, r.built.Out), err)
		}
		queue = append(queue, names...)
	}
	files := map[string]file{}
	for ; len(queue) > 0; queue = queue[1:] {
		name := queue[0]
		if _, done := files[name]; done {
			continue
		}
		f, err := inspect(name, filepath.Join(r.built.Out, name))
		if err != nil {
			return nil, err
		}
		files[name] = f
		for _, library := range f.needs {
			_, err := os.Stat(filepath.Join(r.built.Out, library))
			if err == nil && filepath.IsLocal(library) {
				queue = append(queue, library)
			}
		}
	}
	if _, taken := files[r.name]; taken {
		return nil, fmt.Errorf(`the build's %s has the name of the package's launcher; `+
			`set another "name" in crpatch.json`, r.name)
	}
	files[r.name] = textFile(r.name, modeProgram, r.fill(launcherScript))
	return sorted(slices.Collect(maps.Values(files))), nil
}

// match returns the files that fit pattern, and those in the folders that do.
func match(out fs.FS, pattern string) (names []string, err error) {
	tops, err := fs.Glob(out, pattern)
	for _, top := range tops {
		err = errors.Join(err, fs.WalkDir(out, top, func(name string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() && (name == top || !slices.Contains(leftovers, path.Ext(name))) {
				names = append(names, name)
			}
			return err
		}))
	}
	return names, err
}

// inspect returns the file at path as it ships under a name.
func inspect(name, path string) (file, error) {
	f, err := diskFile(name, path, modeData)
	if err != nil {
		return f, err
	}
	disk, err := os.Open(path)
	if err != nil {
		return f, err
	}
	defer disk.Close()
	magic := make([]byte, len(elf.ELFMAG))
	// A shorter file is data too.
	_, _ = disk.ReadAt(magic, 0)
	if strings.HasPrefix(string(magic), "#!") {
		f.mode = modeProgram
	}
	if string(magic) != elf.ELFMAG {
		return f, nil
	}
	f.mode = modeProgram
	if err := readProgram(&f, disk); err != nil {
		return f, fmt.Errorf("%s is damaged: %w; delete it, and run 'crpatch build'", path, err)
	}
	return f, nil
}

// readProgram notes the libraries that an ELF file needs, and strips it.
func readProgram(f *file, disk *os.File) error {
	parsed, err := elf.NewFile(disk)
	if err != nil {
		return err
	}
	if f.needs, err = parsed.ImportedLibraries(); err != nil {
		return err
	}
	return strip(f, disk, parsed)
}
