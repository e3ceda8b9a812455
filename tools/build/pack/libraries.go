package pack

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	securejoin "github.com/cyphar/filepath-securejoin"

	"pagelength/tools/base/command"
)

// systemLibraries matches what the archive takes from the system that it runs on. Every Linux
// desktop has these, and each must fit that system's drivers, services or other libraries.
// HarfBuzz's subsetter shares private structures with HarfBuzz, so it must come from there too.
var systemLibraries = regexp.MustCompile(`^(ld-linux.*|ld64|lib(` + strings.Join([]string{
	`c|m|dl|rt|pthread|resolv|gcc_s|stdc\+\+|z|expat|uuid`,
	`glib-2.0|gobject-2.0|gio-2.0|gmodule-2.0|atk-1.0|atk-bridge-2.0|atspi|dbus-1|udev|cups`,
	`nss3|nssutil3|smime3|nspr4|plc4|plds4`,
	`fontconfig|freetype|harfbuzz.*|cairo.*|pango.*`,
	`X11.*|Xext|Xcomposite|Xdamage|Xfixes|Xrandr|xcb.*|xkbcommon|wayland.*|gbm|drm|GL|EGL`,
	`asound|pulse|pipewire.*`,
}, "|") + `))\.so`)

// library is one of the build system's shared libraries, as the archive bundles it.
type library struct {
	// file lies in a folder of its own, so that the launcher can pick each one by itself.
	file
	sha256 string
	// owner and version are its Debian package's, and licence that package's terms. All
	// three are empty if no package has it.
	owner, version, licence string
}

// runner starts programs in the system that the browser was built in.
func (r *release) runner(dir string) command.Runner {
	run := command.Runner{Dir: dir, Root: r.built.Root, Env: []string{"LC_ALL=C"}}
	if run.Root.Dir != "" {
		run.Env = append(run.Env, command.PathWith("/usr/bin"), "DPKG_ADMINDIR="+run.Root.Path("/var/lib/dpkg"))
	}
	return run
}

// inRoot returns where this process sees a file of the build system, whose links lead into that system.
func (r *release) inRoot(name string) (string, error) {
	if r.built.Root.Dir == "" {
		return name, nil
	}
	return securejoin.SecureJoin(r.built.Root.Dir, name)
}

// linked returns the programs and libraries whose needs the packages must meet. Qt's shims
// are left out, since the browser loads them only where Qt is.
func (r *release) linked() []file {
	return slices.DeleteFunc(slices.Clone(r.program), func(f file) bool {
		return len(f.needs) == 0 || strings.HasPrefix(f.name, "libqt")
	})
}

// bundle finds the libraries that the browser needs and that another distribution may lack.
func (r *release) bundle(ctx context.Context) ([]library, error) {
	var queue []string
	seen := map[string]bool{}
	for _, f := range r.program {
		seen[f.name] = true
	}
	for _, f := range r.linked() {
		queue = append(queue, f.needs...)
	}
	var bundled []library
	var places map[string]string
	for ; len(queue) > 0; queue = queue[1:] {
		name := queue[0]
		if seen[name] || systemLibraries.MatchString(name) {
			continue
		}
		seen[name] = true
		var err error
		if places == nil {
			if places, err = r.locateLibraries(ctx); err != nil {
				return nil, err
			}
		}
		if places[name] == "" {
			return nil, fmt.Errorf("the browser needs %s, which the system that built it no longer has; "+
				"run 'crpatch build --profile %s'", name, r.built.Profile)
		}
		found, err := r.describeLibrary(ctx, name, places[name])
		if err != nil {
			return nil, err
		}
		bundled = append(bundled, found)
		queue = append(queue, found.needs...)
	}
	slices.SortFunc(bundled, func(a, b library) int { return strings.Compare(a.name, b.name) })
	return bundled, nil
}

var loadedLibrary = regexp.MustCompile(`(?m)^\s*(\S+) => (/.*) \(0x`)

// locateLibraries asks the build system's loader where each library is.
func (r *release) locateLibraries(ctx context.Context) (map[string]string, error) {
	var programs []string
	for _, f := range r.linked() {
		programs = append(programs, f.path)
	}
	text, err := r.runner(r.built.Out).Output(ctx, "ldd", programs...)
	if err != nil {
		return nil, fmt.Errorf("finding the browser's libraries: %w", err)
	}
	places := map[string]string{}
	for _, match := range loadedLibrary.FindAllStringSubmatch(text, -1) {
		places[match[1]] = match[2]
	}
	return places, nil
}

func (r *release) describeLibrary(ctx context.Context, name, place string) (found library, err error) {
	path, err := r.inRoot(place)
	if err != nil {
		return found, err
	}
	if found.file, err = inspect("lib/"+name+"/"+name, path); err != nil {
		return found, err
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return found, err
	}
	found.sha256 = fmt.Sprintf("%x", sha256.Sum256(data))
	if err := r.findOwner(ctx, &found, name); err != nil {
		fmt.Fprintf(r.Log, "warning: the archive bundles %s, and its licence is not known; "+
			"add it yourself (%v)\n", name, err)
	}
	return found, nil
}

// findOwner fills in what dpkg knows of a library.
func (r *release) findOwner(ctx context.Context, found *library, name string) error {
	run := r.runner(r.built.Out)
	// A pattern, since dpkg may know /usr/lib as /lib.
	owners, err := run.Output(ctx, "dpkg-query", "--search", "*/"+name)
	if err != nil {
		return err
	}
	owner, _, _ := strings.Cut(owners, ": ")
	about, err := run.Output(ctx, "dpkg-query", "--show", "--showformat=${Package} ${Version}", owner)
	if err != nil {
		return err
	}
	var known bool
	if found.owner, found.version, known = strings.Cut(about, " "); !known {
		return errors.New("dpkg names no package")
	}
	path, err := r.inRoot("/usr/share/doc/" + found.owner + "/copyright")
	if err != nil {
		return err
	}
	licence, err := os.ReadFile(path)
	found.licence = string(licence)
	return err
}
