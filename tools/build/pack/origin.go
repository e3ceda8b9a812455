package pack

import (
	"crypto/sha256"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-git/go-git/v5"
	"github.com/go-git/go-git/v5/plumbing/transport"

	"pagelength/tools/build"
	"pagelength/tools/patch/tree"
)

// origin is what a browser was made from.
type origin struct {
	// url and commit are the project's, and empty where it has none.
	url, commit string
	patches     []appliedPatch
	gnArgs      []string
}

type appliedPatch struct{ layer, name, sha256 string }

func (r *release) traceOrigin() (o origin, err error) {
	// This fails if the pin's digests are no longer the tree's.
	if _, err := r.project.CheckedOut(); err != nil {
		return o, err
	}
	if o.patches, err = r.appliedPatches(); err != nil {
		return o, err
	}
	args, err := os.ReadFile(filepath.Join(r.built.Out, "args.gn"))
	if err != nil {
		return o, err
	}
	for line := range strings.Lines(string(args)) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			// GN writes the tree's root as //, and where it lies is no part of the build.
			o.gnArgs = append(o.gnArgs, strings.ReplaceAll(line, r.project.Tree()+"/", "//"))
		}
	}
	o.url, o.commit = repository(r.project.Dir)
	if r.SourceURL != "" {
		given, err := url.Parse(strings.TrimSpace(r.SourceURL))
		if err != nil || given.Host == "" || given.User != nil {
			return o, fmt.Errorf("the source's address must be a whole URL with no user or password, as in https://example.org/%s", r.project.Name)
		}
		o.url = given.String()
	}
	if o.url == "" {
		fmt.Fprintln(r.Log, "warning: the packages cannot say where the patches are published; give the project a git remote named origin, or pass --source-url")
	}
	return o, nil
}

// appliedPatches returns the tree's own record, once it is sure that the browser
// was built from just those patches. Else the provenance would lie.
func (r *release) appliedPatches() ([]appliedPatch, error) {
	wanted, err := build.Layers(r.project, r.built.Profile)
	if err != nil {
		return nil, err
	}
	t, err := tree.Open(r.project.Tree())
	if err != nil {
		return nil, err
	}
	defer t.Close()
	edits, err := t.Edits()
	if err != nil {
		return nil, err
	} else if len(edits) > 0 {
		return nil, fmt.Errorf("%s has an edit that no patch holds; save it in a patch or revert it ('crpatch status' lists all), and build again", edits[0].Path)
	}
	pending, err := t.Apply(wanted, tree.Options{DryRun: true})
	if err != nil {
		return nil, err
	}
	if len(pending.Written) > 0 || r.changedSinceBuild(pending) {
		return nil, fmt.Errorf("the patches or GN arguments have changed since the browser was built; run 'crpatch build --profile %s' first", r.built.Profile)
	}
	layers, err := t.Layers()
	var patches []appliedPatch
	for _, layer := range layers {
		for _, entry := range layer.Series.Entries {
			patches = append(patches, appliedPatch{layer.Name, entry.Name, fmt.Sprintf("%x", sha256.Sum256(entry.Data))})
		}
	}
	return patches, err
}

// changedSinceBuild notices an apply or a gen that no compile has followed.
func (r *release) changedSinceBuild(applied *tree.Result) bool {
	paths := []string{filepath.Join(r.built.Out, "args.gn"), filepath.Join(r.project.Tree(), tree.StateDir)}
	for _, layer := range applied.Layers {
		for _, name := range layer.Files {
			paths = append(paths, filepath.Join(r.project.Tree(), name))
		}
	}
	finished := build.FinishedAt(r.built.Out)
	for _, path := range paths {
		if info, err := os.Lstat(path); err == nil && info.ModTime().After(finished) {
			return true
		}
	}
	return false
}

// repository returns the web address and the commit of the project's git
// checkout. A token in the remote's address stays out, and so does a local path.
func repository(dir string) (address, commit string) {
	repo, err := git.PlainOpenWithOptions(dir, &git.PlainOpenOptions{DetectDotGit: true, EnableDotGitCommonDir: true})
	if err != nil {
		return "", ""
	}
	if head, err := repo.Head(); err == nil {
		commit = head.Hash().String()
	}
	remote, err := repo.Remote("origin")
	if err != nil || len(remote.Config().URLs) == 0 {
		return "", commit
	}
	at, err := transport.NewEndpoint(remote.Config().URLs[0])
	if err != nil || at.Host == "" {
		return "", commit
	}
	path, _, _ := strings.Cut(at.Path, "?")
	web := url.URL{Scheme: "https", Host: at.Host, Path: "/" + strings.TrimSuffix(strings.Trim(path, "/"), ".git")}
	if strings.HasPrefix(at.Protocol, "http") {
		if web.Scheme = at.Protocol; at.Port != 0 {
			web.Host += fmt.Sprint(":", at.Port)
		}
	}
	return web.String(), commit
}
