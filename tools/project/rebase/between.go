package rebase

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/patch/series"
	"pagelength/tools/project/rebase/report"
)

// Trees says what to rebase outside a project.
type Trees struct {
	// Patches is the folder of a series, in any layout.
	Patches string `json:"patches,omitempty"`
	// From and To are unpatched trees: each a folder, a tar archive, or REPO@REVISION.
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
	// Out gets the rebased series, even in part. If it is Patches, it gets it only
	// once there is no conflict. It alone is needed to go on with a rebase.
	Out string `json:"-"`
}

// Between rebases a series from one tree to another. work is the work folder.
// With a [*ConflictError] it still returns the report.
func Between(ctx context.Context, trees Trees, work string, opts Options) (*report.Report, error) {
	if opts.Action == Start && (trees.Patches == "" || trees.From == "" || trees.To == "") {
		return nil, errors.New("a rebase between two trees needs --patches, --from and --to")
	}
	if trees.Out == "" && !opts.DryRun {
		return nil, errors.New("name the folder for the rebased series with --out, or pass --dry-run")
	}
	for _, name := range []*string{&trees.Patches, &trees.From, &trees.To, &trees.Out} {
		if *name == "" {
			continue
		}
		var err error
		if *name, err = filepath.Abs(*name); err != nil {
			return nil, err
		}
	}
	if info, err := os.Stat(trees.Out); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("--out names the file %s, not a folder", trees.Out)
	}
	return (&run{Options: opts, target: &between{Trees: trees}, root: trees.Out, work: work}).do(ctx)
}

type between struct {
	Trees
	// original holds the series' files as they were loaded.
	original map[string][]byte
}

func (b *between) flags() string {
	out := shorten(b.Out)
	if strings.ContainsAny(out, " \t$&;()<>|*?'") {
		out = `"` + out + `"`
	}
	return " --out " + out
}

func (b *between) identify(_ context.Context, st *state, stopped bool) error {
	if !stopped {
		st.Trees = b.Trees
		return nil
	}
	was := st.Trees
	b.Trees = Trees{cmp.Or(b.Patches, was.Patches), cmp.Or(b.From, was.From), cmp.Or(b.To, was.To), b.Out}
	if was.Out = b.Out; b.Trees != was || st.Pin != "" {
		return fmt.Errorf("another rebase has stopped in %s; finish it with 'crpatch rebase --continue%s', or use --abort", b.Out, b.flags())
	}
	return nil
}

func (b *between) load(*state) (layers []*layer, from, to string, err error) {
	s, err := series.Load(b.Patches)
	if err != nil {
		return nil, "", "", err
	}
	b.original = s.Files()
	return []*layer{{Series: s}}, shorten(b.From), shorten(b.To), nil
}

func (b *between) open(ctx context.Context) (from, to version, err error) {
	if from, err = openTree(ctx, b.From); err == nil {
		to, err = openTree(ctx, b.To)
	}
	return from, to, err
}

func sameFolder(a, b string) bool {
	x, errA := os.Stat(a)
	y, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(x, y)
}

func (b *between) put(s *session, st *state, layers []*layer, done bool) (string, error) {
	l := layers[0]
	if sameFolder(b.Out, l.Dir) {
		if l.Dir = b.Out; !done {
			return "", nil
		}
		return b.Out, putChanges(s, layers)
	}
	if sameFolder(b.Out, b.Patches) {
		return "", fmt.Errorf("the list of these patches is in %s; to rebase them in place, name that folder with --out", l.Dir)
	}
	output := l.Files()
	if err := b.addBystanders(l.Dir, output); err != nil {
		return "", err
	}
	if s.state == nil && !s.damaged {
		// Patches left over from something else would pass for a part of this series.
		for _, name := range s.list(".") {
			if _, ours := output[name]; !ours && isPatchName(name) {
				return "", fmt.Errorf("%s holds other patches, such as %s; remove that folder, or choose another --out", b.Out, name)
			}
		}
	}
	return b.Out, s.putOutput(st, output)
}

func isPatchName(name string) bool {
	return slices.Contains([]string{".patch", ".diff"}, strings.ToLower(path.Ext(name)))
}

// addBystanders adds the files that lie among the patches but are not of the
// series, such as a README or a patch that is commented out, so that the output
// can take the folder's place.
func (b *between) addBystanders(dir string, output map[string][]byte) error {
	homes := map[string]bool{}
	for name := range b.original {
		homes[path.Dir(name)] = true
	}
	return fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		full := filepath.Join(dir, name)
		if hidden := d.Name()[0] == '.'; d.IsDir() && (hidden || sameFolder(full, b.Out) || full == b.From || full == b.To) {
			return fs.SkipDir
		} else if _, own := b.original[name]; hidden || own || !d.Type().IsRegular() || !isPatchName(name) && !homes[path.Dir(name)] {
			return nil
		}
		if info, err := d.Info(); err != nil || info.Size() > 16<<20 || full == b.From || full == b.To {
			return err
		}
		if _, taken := output[name]; !taken {
			output[name], err = os.ReadFile(full)
		}
		return err
	})
}
