// Package pack makes what people download: an archive and a .deb of a built
// browser, archives of the tools, and the files that let anyone check them. The
// same build always gives the same bytes.
package pack

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"pagelength/tools/base/host"
	"pagelength/tools/build"
	"pagelength/tools/project"
)

// Options changes how a browser is packaged. The zero value is the usual way.
type Options struct {
	// Profile defaults to $CRPATCH_PROFILE, else quick.
	Profile string
	// Dir takes the files. It defaults to dist in the project's folder.
	Dir string
	// Revision tells a fork's releases of one Chromium version apart. It
	// defaults to $CRPATCH_REVISION, else 1.
	Revision string
	// Maintainer is "Name <address>". It defaults to $DEBFULLNAME and $DEBEMAIL.
	Maintainer string
	// SourceURL is where the project's patches are published. It defaults to
	// the address of its git remote origin.
	SourceURL string
	// Include holds patterns for further files and folders of the build folder.
	Include []string
	// Log takes progress and warnings. It may be nil.
	Log io.Writer
}

// Result names the files that were made, by their absolute paths.
type Result struct {
	Name    string `json:"name"`
	Version string `json:"version"`
	Archive string `json:"archive"`
	// Deb is empty on a host that has no dpkg to name its dependencies.
	Deb        string `json:"deb,omitempty"`
	Provenance string `json:"provenance"`
	Sums       string `json:"sums"`
	// Browser is the program's path in the archive.
	Browser string `json:"browser"`
	// Launcher is the path there of the script to start it by.
	Launcher string `json:"launcher"`
}

// Summarize writes the result for people.
func (r *Result) Summarize(w io.Writer) {
	for _, path := range []string{r.Archive, r.Deb, r.Provenance, r.Sums} {
		if path != "" {
			fmt.Fprintln(w, path)
		}
	}
}

// release is one browser on its way into packages.
type release struct {
	Options
	project *project.Project
	built   *build.Result
	// name is the package's and its command's.
	name, version string
	// arch is Debian's word for the browser's processor.
	arch   string
	time   time.Time
	origin origin
	// program holds the browser and its resources, and notices what is said of them.
	program, notices []file
	icon             file
	// libraries go into the archive alone. The .deb depends on their packages.
	libraries []library
}

// Package packages the profile's finished build. It compiles nothing, and
// refuses a build that is behind the project's patches.
func Package(ctx context.Context, p *project.Project, opts Options) (*Result, error) {
	built, err := build.Finished(p, opts.Profile)
	if err != nil {
		return nil, err
	}
	unlock, err := p.Lock()
	if err != nil {
		return nil, err
	}
	defer unlock()
	r := &release{Options: opts, project: p, built: built}
	if err := r.settle(); err != nil {
		return nil, err
	}
	if r.origin, err = r.traceOrigin(ctx); err != nil {
		return nil, err
	}
	if r.program, err = r.gather(); err != nil {
		return nil, err
	}
	if r.libraries, err = r.bundle(ctx); err != nil {
		return nil, err
	}
	r.icon = r.findIcon()
	if r.notices, err = r.writeNotices(ctx); err != nil {
		return nil, err
	}
	result, err := r.write(ctx)
	return result, host.ExplainFull(err)
}

// Check returns the error that Package would give for the options or the project's name. It needs no build.
func Check(p *project.Project, profileName string, opts Options) error {
	r := &release{Options: opts, project: p, built: &build.Result{Profile: profileName}}
	return r.settle()
}

var (
	packageName     = regexp.MustCompile(`^[a-z0-9][a-z0-9.+-]+$`)
	revisionSyntax  = regexp.MustCompile(`^[0-9][A-Za-z0-9.+]*$`)
	maintainerShape = regexp.MustCompile(`^[^<>\x00-\x1f]+ <[^<>\s]+@[^<>\s]+>$`)
	// takenNames belong to other browsers, or to files beside our launcher.
	takenNames = []string{"chromium", "chromium-common", "chromium-driver", "chromium-headless-shell", "chromium-l10n",
		"chromium-sandbox", "chromium-shell", "chrome", "chromedriver", "brave", "brave-browser",
		"lib", "locales", "resources", setUpName}
)

// settle fills in the options' defaults, and checks what goes into names and control fields.
func (r *release) settle() (err error) {
	if r.Log == nil {
		r.Log = io.Discard
	}
	// No one should take a build for tests for the browser itself.
	r.name = strings.TrimSuffix(r.project.Name+"-"+r.built.Profile, "-release")
	r.name = strings.ToLower(strings.ReplaceAll(r.name, "_", "-"))
	if !packageName.MatchString(r.name) || slices.Contains(takenNames, r.name) {
		return fmt.Errorf(`a package named %q cannot be installed beside chromium; `+
			`set another "name" in %s`, r.name, project.SettingsFile)
	}
	r.Revision = cmp.Or(r.Revision, os.Getenv("CRPATCH_REVISION"), "1")
	if !revisionSyntax.MatchString(r.Revision) {
		return fmt.Errorf("the revision %q must start with a digit, and hold only letters, digits, "+
			"dots and plus signs", r.Revision)
	}
	r.version = r.project.Pin.Version + "-" + r.Revision
	r.Maintainer = strings.TrimSpace(cmp.Or(r.Maintainer, defaultMaintainer(r.project.Name)))
	if !maintainerShape.MatchString(r.Maintainer) {
		return fmt.Errorf("the maintainer %q must read as Name <address>, on one line", r.Maintainer)
	}
	if r.SourceURL = strings.TrimSpace(r.SourceURL); r.SourceURL != "" {
		given, err := url.Parse(r.SourceURL)
		if err != nil || given.Host == "" || given.User != nil {
			return fmt.Errorf("the source's address must be a whole URL with no user or password, "+
				"as in https://example.org/%s", r.project.Name)
		}
	}
	if r.Dir, err = filepath.Abs(cmp.Or(r.Dir, filepath.Join(r.project.Dir, "dist"))); err != nil {
		return err
	}
	commitTime, _ := os.ReadFile(filepath.Join(r.project.Tree(), "build/util/LASTCHANGE.committime"))
	r.time, err = sourceDate(string(commitTime))
	return err
}

func defaultMaintainer(projectName string) string {
	address := cmp.Or(os.Getenv("DEBEMAIL"), "nobody@example.invalid")
	if strings.Contains(address, "<") {
		return address
	}
	return cmp.Or(os.Getenv("DEBFULLNAME"), projectName) + " <" + address + ">"
}

func (r *release) write(ctx context.Context) (*Result, error) {
	stem := r.name + "-" + r.version + "-linux-" + r.arch
	result := &Result{
		Name:     r.name,
		Version:  r.version,
		Browser:  stem + "/" + filepath.Base(r.built.Browser),
		Launcher: stem + "/" + r.name,
	}
	control, err := r.control(ctx)
	if err != nil {
		return nil, err
	}
	out := &output{dir: r.Dir}
	defer out.discard()
	fmt.Fprintf(r.Log, "Packaging %s %s\n", r.name, r.version)
	result.Archive, err = out.add(stem+".tar.gz", func(f *os.File) error {
		return writeTarGz(ctx, f, under(stem, r.archived()), r.time)
	})
	if err != nil {
		return nil, err
	}
	if control != "" {
		name := r.name + "_" + r.version + "_" + r.arch + ".deb"
		result.Deb, err = out.add(name, func(f *os.File) error { return r.writeDeb(ctx, f, control) })
		if err != nil {
			return nil, err
		}
	}
	statement := r.provenance(out.digests)
	if result.Provenance, err = out.add(stem+".intoto.json", statement.write); err != nil {
		return nil, err
	}
	result.Sums, err = out.publish()
	return result, err
}
