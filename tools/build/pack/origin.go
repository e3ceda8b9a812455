package pack

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"pagelength/tools/build"
	"pagelength/tools/patch/git"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

// origin is what a browser was made from.
type origin struct {
	// url and commit are the project's, and empty where it has none.
	url, commit string
	// layers holds the names of the layers, and patches their patches and whole files, in order.
	layers  []string
	patches []resource
	gnArgs  []string
}

func (r *release) traceOrigin(ctx context.Context) (o origin, err error) {
	// This fails if the pin's digests are no longer the tree's.
	if _, err := r.project.CheckedOut(); err != nil {
		return o, err
	}
	layers, err := r.appliedLayers(ctx)
	if err != nil {
		return o, err
	}
	for _, layer := range layers {
		listed, err := listLayer(layer)
		if err != nil {
			return o, err
		}
		o.layers = append(o.layers, layer.Name)
		o.patches = append(o.patches, listed...)
	}
	args, err := os.ReadFile(filepath.Join(r.built.Out, "args.gn"))
	if err != nil {
		return o, err
	}
	// GN writes the tree's root as //, and where it lies is no part of the build.
	o.gnArgs = publicArgs(strings.ReplaceAll(string(args), r.project.Tree()+"/", "//"))

	o.url, o.commit = repository(ctx, r.project.Dir)
	o.url = cmp.Or(r.SourceURL, o.url)
	if o.url == "" {
		fmt.Fprintln(r.Log, "warning: the packages cannot say where the patches are published; "+
			"give the project a git remote named origin, or pass --source-url")
	}
	return o, nil
}

// listLayer gives each patch and each whole file of a layer its name in the layer's folder, and its digest.
func listLayer(layer tree.Layer) ([]resource, error) {
	var list []resource
	add := func(name string, data []byte) {
		sum := digest{SHA256: fmt.Sprintf("%x", sha256.Sum256(data))}
		list = append(list, resource{Name: name, Digest: sum, Annotations: annotations{Layer: layer.Name}})
	}
	if src := layer.Series.Src(); src != nil {
		files, err := src.WholeFiles()
		if err != nil {
			return nil, err
		}
		for _, name := range slices.Sorted(maps.Keys(files)) {
			add(series.SrcName+name, files[name].Data)
		}
	}
	for _, entry := range layer.Series.Patches() {
		add(entry.Name, entry.Data)
	}
	return list, nil
}

// appliedLayers returns the tree's own record, once it is sure that the browser
// was built from just those patches. Else the provenance would lie.
func (r *release) appliedLayers(ctx context.Context) ([]tree.Layer, error) {
	wanted, err := r.project.LayersFor(ctx, r.built.Profile, r.Log)
	if err != nil {
		return nil, err
	}
	t, err := tree.Open(r.project.Tree())
	if err != nil {
		return nil, err
	}
	defer t.Close()
	t.Source = r.project.TreeSource(ctx, r.Log)
	unsaved, err := t.Unsaved()
	if err != nil {
		return nil, err
	}
	if paths := unsaved.Paths(); len(paths) > 0 {
		return nil, fmt.Errorf("%s has an edit that no patch holds (1 of %d); "+
			"save it in a patch or revert it ('crpatch status' lists all), and build again", paths[0], len(paths))
	}
	pending, err := t.Apply(wanted.All(), tree.Options{DryRun: true})
	if err != nil {
		return nil, err
	}
	if len(pending.Written) > 0 || r.changedSinceBuild() {
		return nil, fmt.Errorf("the patches, sources or GN arguments have changed since the browser was built; "+
			"run 'crpatch build --profile %s' first", r.built.Profile)
	}
	return t.Layers()
}

// changedSinceBuild notices a change that no compile has followed: an apply, a gen, or an edit
// that was compiled in and then taken back.
func (r *release) changedSinceBuild() bool {
	finished, now := build.FinishedAt(r.built.Out), time.Now()
	changed := false
	note := func(info fs.FileInfo, err error) {
		// A file that is dated in the future would else refuse every package.
		changed = changed || err == nil && info.ModTime().After(finished) && info.ModTime().Before(now)
	}
	note(os.Stat(filepath.Join(r.built.Out, "args.gn")))
	note(os.Stat(filepath.Join(r.project.Tree(), tree.StateDir)))
	// The walk passes over what it cannot read, and so has no error.
	_ = fs.WalkDir(os.DirFS(r.project.Tree()), ".", func(name string, entry fs.DirEntry, _ error) error {
		switch {
		case entry == nil || name == ".":
		case entry.IsDir() && (name == "out" || entry.Name() == "__pycache__" || entry.Name()[0] == '.'):
			return fs.SkipDir
		case !entry.IsDir():
			note(entry.Info())
		}
		return nil
	})
	return changed
}

// repository returns the web address and the commit of the project's git checkout. Either is
// empty if git cannot tell, as a project need not be in git.
func repository(ctx context.Context, dir string) (address, commit string) {
	repo := git.In(dir)
	commit, _ = repo.Resolve(ctx, "HEAD")
	remote, _ := repo.Config(ctx, "remote.origin.url")
	return webAddress(remote), commit
}

// scpSyntax is git's short form of an SSH address. It captures the host and the path.
var scpSyntax = regexp.MustCompile(`^(?:[^@/]*@)?([^:/@]{2,}):([^/].*|/[^/].*)$`)

// webAddress turns a remote's address into one to publish. A token in it stays out, and so does a local path.
func webAddress(remote string) string {
	at, err := url.Parse(scpSyntax.ReplaceAllString(remote, "ssh://$1/$2"))
	if err != nil || at.Host == "" {
		return ""
	}
	path := "/" + strings.TrimSuffix(strings.Trim(at.Path, "/"), ".git")
	web := url.URL{Scheme: "https", Host: at.Hostname(), Path: path}
	if at.Scheme == "http" || at.Scheme == "https" {
		web.Scheme = at.Scheme
		web.Host = at.Host
	}
	return web.String()
}
