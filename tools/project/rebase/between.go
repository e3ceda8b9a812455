package rebase

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pagelength/tools/base/journal"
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

func (t Trees) relativeTo(root string) Trees {
	return Trees{Patches: relativeTo(root, t.Patches), From: relativeTo(root, t.From), To: relativeTo(root, t.To)}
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

func (b *between) flags() string { return outFlag(b.Out) }

func outFlag(out string) string { return " --out " + quoted(shorten(out)) }

func (b *between) identify(_ context.Context, p *progress) error {
	if !p.stopped {
		p.state.Trees, p.local.Trees = b.relativeTo(b.Out), b.Trees
		return nil
	}
	same := p.state.Pin == ""
	known := &p.local.Trees
	for given, was := range map[*string]*string{&b.Patches: &known.Patches, &b.From: &known.From, &b.To: &known.To} {
		// Someone who shares a rebase may keep the trees elsewhere.
		same = same && (*given == "" || *given == *was || sameFolder(*given, *was) || !isPresent(*was))
		*given = cmp.Or(*given, *was)
		*was = *given
	}
	if !same {
		return fmt.Errorf("another rebase has stopped in %s; finish it with 'crpatch rebase --continue%s', or use --abort",
			b.Out, b.flags())
	}
	return nil
}

func (b *between) plan() (tracks []*track, from, to string) {
	return []*track{{cache: inputsFile, load: b.load, from: treeOpener(b.From, "--from"), to: treeOpener(b.To, "--to")}},
		shorten(b.From), shorten(b.To)
}

func treeOpener(name, flag string) opener {
	return func(ctx context.Context) (version, error) {
		v, err := openTree(ctx, name)
		if err != nil {
			return v, fmt.Errorf("%s: %w", flag, err)
		}
		return v, nil
	}
}

func (b *between) load() ([]*layer, error) {
	s, err := series.Load(b.Patches)
	if err != nil {
		return nil, err
	}
	s.PatchesTree(b.From)
	s.PatchesTree(b.To)
	b.original = s.Files()
	return []*layer{{Series: s}}, nil
}

// checkOldTree matters for a rebase in place, after which the series no longer serves that tree.
func (b *between) checkOldTree(context.Context) error {
	if !filepath.IsLocal(relativeTo(b.Out, b.Patches)) || sameFolder(b.From, b.To) {
		return nil
	}
	return checkNothingStranded(&workTree{root: b.From})
}

func (b *between) usualTree() (root string, own bool, err error) {
	if info, err := os.Stat(b.To); err != nil || !info.IsDir() || isBareRepository(b.To) {
		return "", false, fmt.Errorf("%s is not a folder to work in; check it out or unpack it, and name that with --tree",
			b.To)
	}
	return b.To, false, nil
}

func (b *between) openTree(ctx context.Context, l *local) (*workTree, error) {
	if sameFolder(l.Tree, b.To) {
		return &workTree{root: l.Tree}, nil
	}
	return &workTree{root: l.Tree, source: sourceOf(ctx, treeOpener(b.To, "--to"))}, nil
}

func sameFolder(a, b string) bool {
	x, errA := os.Stat(a)
	y, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(x, y)
}

func (b *between) put(s *session, p *progress, layers []*layer, done bool) ([]journal.Write, string, error) {
	l := layers[0]
	if sameFolder(b.Out, l.Dir) {
		if !done {
			return nil, "", nil
		}
		writes, err := l.Writes()
		return writes, b.Out, err
	}
	if sameFolder(b.Out, b.Patches) {
		return nil, "", fmt.Errorf("the list of these patches is in %s; to rebase them in place, name that folder with --out",
			l.Dir)
	}
	output := l.Files()
	if err := b.addBystanders(l.Dir, output); err != nil {
		return nil, "", err
	}
	if !p.stopped && !p.damaged {
		// Patches left over from something else would pass for a part of this series.
		for _, name := range s.list(".") {
			if _, ours := output[name]; !ours && isPatchName(name) {
				return nil, "", fmt.Errorf("%s holds other patches, such as %s; remove that folder, or choose another --out",
					b.Out, name)
			}
		}
	}
	writes, err := b.outputWrites(s, p, output, l.Executables())
	return writes, b.Out, err
}

// outputWrites returns the writes of the series' files to the output. They overwrite only what
// this rebase wrote there before.
func (b *between) outputWrites(
	s *session, p *progress, output map[string][]byte, executable map[string]bool,
) ([]journal.Write, error) {
	var writes []journal.Write
	written := map[string]string{}
	names := slices.AppendSeq(slices.Collect(maps.Keys(output)), maps.Keys(p.state.Written))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		w := journal.Write{Path: s.path(name), Within: b.Out}
		if data, stays := output[name]; stays {
			w.New, written[name] = append([]byte{}, data...), digest(data)
		}
		if executable[name] {
			w.Kind = journal.Executable
		}
		var err error
		if w.Old, err = s.original(name); err != nil {
			return nil, err
		}
		switch {
		case w.Old == nil || bytes.Equal(w.Old, w.New) || digest(w.Old) == p.state.Written[name]:
		case p.damaged:
			// There is no telling whose it is.
			s.put(name+savedSuffix, w.Old)
		case p.state.Written[name] == "":
			return nil, fmt.Errorf("not overwriting %s; remove that folder, or choose another --out", w.Path)
		default:
			return nil, fmt.Errorf("not overwriting %s, which was edited; resolve conflicts in %s or edit the patch in %s, "+
				"and remove this file", w.Path, s.path(conflictsDir), b.Patches)
		}
		writes = append(writes, w)
	}
	p.state.Written = written
	return writes, nil
}

func isPatchName(name string) bool {
	return slices.Contains([]string{".patch", ".diff"}, strings.ToLower(path.Ext(name)))
}

// maxBystander is the size above which a file among the patches is not copied to the output.
const maxBystander = 16 << 20

// addBystanders adds the files that lie among the patches but are not of the series, such as a
// README or a patch that is off, so that the output can take the folder's place.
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
		foreign := d.Name()[0] == '.' || full == b.From || full == b.To
		if d.IsDir() && (foreign || sameFolder(full, b.Out)) {
			return fs.SkipDir
		}
		_, own := b.original[name]
		_, taken := output[name]
		belongs := isPatchName(strings.TrimSuffix(name, ".off")) || homes[path.Dir(name)]
		if foreign || own || taken || !belongs || !d.Type().IsRegular() {
			return nil
		}
		info, err := d.Info()
		if err != nil || info.Size() > maxBystander {
			return err
		}
		output[name], err = os.ReadFile(full)
		return err
	})
}
