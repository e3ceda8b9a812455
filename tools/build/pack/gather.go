package pack

import (
	"debug/elf"
	_ "embed"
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

//go:embed launcher.sh
var launcher string

// runtimeFiles are those that a browser opens by name, if the build made them.
// The list is closed, so that building a test adds nothing to a package.
var runtimeFiles = []string{
	"chrome_crashpad_handler", "chrome_management_service", sandboxBuilt, "chromedriver",
	"libEGL.so", "libGLESv2.so", "libvk_swiftshader.so", "libvulkan.so.1", "libqt[56]_shim.so", "vk_swiftshader_icd.json",
	"icudtl.dat", "snapshot_blob.bin", "v8_context_snapshot.bin",
	"resources.pak", "chrome_[0-9]*_percent.pak", "headless_lib_*.pak", "headless_command_resources.pak", "locales/*.pak",
	"resources", "hyphen-data", "MEIPreload", "PrivacySandboxAttestationsPreloaded",
}

// leftovers are the build's own notes, which lie among the resources.
var leftovers = []string{".d", ".info", ".stamp", ".rsp", ".map", ".ninja"}

// The browser looks for its sandbox under another name than the build gives it.
const sandboxBuilt, sandboxShipped = "chrome_sandbox", "chrome-sandbox"

var debianArch = map[elf.Machine]string{
	elf.EM_X86_64: "amd64", elf.EM_AARCH64: "arm64", elf.EM_386: "i386", elf.EM_ARM: "armhf", elf.EM_PPC64: "ppc64el", elf.EM_RISCV: "riscv64",
}

// gather returns the browser, its launcher, its resources, and the libraries of
// the build folder that any of those is linked to.
func (r *release) gather() ([]file, error) {
	browser := filepath.Base(r.built.Browser)
	program, err := elf.Open(r.built.Browser)
	if err != nil {
		return nil, fmt.Errorf("%s is not a Linux program (%w), and crpatch packages no others; use Chromium's own installer targets", r.built.Browser, err)
	}
	defer program.Close()
	if r.arch = debianArch[program.Machine]; r.arch == "" {
		return nil, fmt.Errorf("%s is for %s, which crpatch has no package name for", r.built.Browser, program.Machine)
	}
	queue := []string{browser}
	for i, pattern := range slices.Concat(runtimeFiles, r.Include) {
		names, err := match(os.DirFS(r.built.Out), path.Clean(filepath.ToSlash(pattern)))
		if err != nil || len(names) == 0 && i >= len(runtimeFiles) {
			return nil, errors.Join(fmt.Errorf("%q names no file inside %s; correct the pattern", pattern, r.built.Out), err)
		}
		queue = append(queue, names...)
	}
	script := strings.NewReplacer("@NAME@", r.name, "@BROWSER@", shellEscaper.Replace(browser)).Replace(launcher)
	files := map[string]file{r.name: textFile(r.name, modeProgram, script)}
	for ; len(queue) > 0; queue = queue[1:] {
		if known, done := files[queue[0]]; done && known.path == "" {
			return nil, fmt.Errorf(`the build's %s has the name of the package's launcher; set another "name" in crpatch.json`, r.name)
		} else if done {
			continue
		}
		f, libraries, err := inspect(r.built.Out, queue[0])
		if err != nil {
			return nil, err
		}
		files[queue[0]], queue = f, append(queue, libraries...)
	}
	return sorted(slices.Collect(maps.Values(files))), nil
}

// shellEscaper is for text between double quotes.
var shellEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "$", `\$`, "`", "\\`")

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

// inspect returns one file of the build folder as it ships, and the libraries
// there that it is linked to.
func inspect(out, name string) (f file, libraries []string, err error) {
	if f, err = diskFile(name, filepath.Join(out, name), modeData); err != nil {
		return f, nil, err
	}
	if name == sandboxBuilt {
		f.name = sandboxShipped
	}
	disk, err := os.Open(f.path)
	if err != nil {
		return f, nil, err
	}
	defer disk.Close()
	magic := make([]byte, len(elf.ELFMAG))
	// A shorter file is data too.
	_, _ = disk.ReadAt(magic, 0)
	if string(magic) != elf.ELFMAG {
		if strings.HasPrefix(string(magic), "#!") {
			f.mode = modeProgram
		}
		return f, nil, nil
	}
	f.mode = modeProgram
	parsed, err := elf.NewFile(disk)
	if err == nil {
		libraries, err = parsed.ImportedLibraries()
	}
	if err == nil {
		err = strip(&f, disk, parsed)
	}
	if err != nil {
		return f, nil, fmt.Errorf("%s is damaged: %w; delete it, and run 'crpatch build'", f.path, err)
	}
	return f, slices.DeleteFunc(libraries, func(library string) bool {
		_, err := fs.Stat(os.DirFS(out), library)
		return err != nil
	}), nil
}
