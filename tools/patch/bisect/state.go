package bisect

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"pagelength/tools/base/lock"
	"pagelength/tools/base/safefile"
	"pagelength/tools/base/stored"
	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
)

const stateVersion = 1

// state is a bisect in progress.
type state struct {
	Version int `json:"version"`
	// Subject identifies the command and the series. The tries hold only while those stay the same.
	Subject string `json:"subject"`
	Tries   []Try  `json:"tries"`
	// Found is the tree as it was before the first try. It is nil while the tree is like that.
	Found *setting `json:"found,omitempty"`
	// Laid identifies the layers that the bisect last gave the tree, and those that it is about to give.
	Laid []string `json:"laid,omitempty"`
}

// setting is what a tree has been given.
type setting struct {
	Layers      []storedLayer `json:"layers"`
	Focus       tree.Focus    `json:"focus"`
	SkipMissing bool          `json:"skip_missing"`
}

type storedLayer struct {
	Name    string        `json:"name"`
	Patches []storedPatch `json:"patches"`
}

type storedPatch struct {
	Name string `json:"name"`
	Data []byte `json:"data"`
	diff.Placement
}

func store(layers []tree.Layer) []storedLayer {
	var stored []storedLayer
	for _, l := range layers {
		one := storedLayer{Name: l.Name}
		for _, e := range l.Series.Entries {
			if e.Enabled() {
				one.Patches = append(one.Patches, storedPatch{e.Name, e.Data, e.Placement})
			}
		}
		stored = append(stored, one)
	}
	return stored
}

func (s *setting) layers() []tree.Layer {
	var layers []tree.Layer
	for _, l := range s.Layers {
		patches := &series.Series{}
		for _, p := range l.Patches {
			e := &series.Entry{Name: p.Name, File: p.Name, Data: p.Data, Placement: p.Placement}
			patches.Entries = append(patches.Entries, e)
		}
		layers = append(layers, tree.Layer{Name: l.Name, Series: patches})
	}
	return layers
}

// identify returns a digest of values that JSON can hold.
func identify(values ...any) string {
	data, _ := json.Marshal(values)
	return fmt.Sprintf("%x", sha256.Sum256(data))
}

// A bisection is a tree that one bisect has to itself.
type bisection struct {
	Config
	state   state
	release func()
}

func (b *bisection) file(name string) string { return filepath.Join(b.Root, tree.StateDir, name) }

// open keeps other bisects out of the tree, and reads the state of one that was stopped.
func open(c Config) (*bisection, error) {
	b := &bisection{Config: c}
	var err error
	if b.Root, err = filepath.Abs(c.Root); err != nil {
		return nil, err
	}
	if _, err := os.Stat(b.Root); err != nil {
		return nil, fmt.Errorf("opening the tree: %w", err)
	}
	if b.release, err = lock.Try(b.file("bisect.lock")); errors.Is(err, lock.ErrBusy) {
		return nil, fmt.Errorf("another bisect is running in %s; wait for it, or stop it", b.Root)
	} else if err != nil {
		return nil, err
	}
	if err := b.load(); err != nil {
		b.release()
		return nil, err
	}
	return b, nil
}

func (b *bisection) load() error {
	found, err := stored.Read(b.file("bisect.json"), stateVersion, &b.state, "delete it, and run 'crpatch apply'")
	if !found || err != nil {
		return err
	}
	return b.withTree(func(t *tree.Tree) error {
		now, err := b.laidIn(t)
		if !slices.Contains(b.state.Laid, now) {
			// Someone has applied or reverted since, so the tree is as they want it.
			b.state.Found = nil
		}
		return err
	})
}

// laidIn identifies the tree's own layer. The command may be a build, which sets the other layers itself.
func (b *bisection) laidIn(t *tree.Tree) (string, error) {
	layers, err := t.Layers()
	return identify(store(slices.DeleteFunc(layers, func(l tree.Layer) bool { return l.Name != b.Own.Name }))), err
}

func (b *bisection) save() error {
	b.state.Version = stateVersion
	data, err := json.Marshal(b.state)
	if err != nil {
		return err
	}
	return safefile.Write(b.file("bisect.json"), data)
}

func (b *bisection) withTree(step func(*tree.Tree) error) error {
	if b.Lock != nil {
		unlock, err := b.Lock()
		if err != nil {
			return err
		}
		defer unlock()
	}
	t, err := tree.Open(b.Root)
	if err != nil {
		return err
	}
	defer t.Close()
	return step(t)
}

// begin notes how the tree is, unless a stopped bisect has done so.
func (b *bisection) begin() error {
	subject := identify(b.Command, b.Good, b.Bad, store([]tree.Layer{b.Own}))
	if b.state.Subject != subject {
		b.state.Subject, b.state.Tries = subject, nil
	}
	return b.withTree(func(t *tree.Tree) error {
		edits, err := t.Edits()
		if err != nil {
			return err
		}
		if len(edits) > 0 {
			return fmt.Errorf("%s has edits that no patch records, and they would sway every try; "+
				"save them with 'crpatch refresh', or take them out with 'crpatch revert %[1]s'", edits[0].Path)
		}
		layers, err := t.Layers()
		if b.state.Found == nil {
			b.state.Found = &setting{Layers: store(layers), Focus: t.Focus(), SkipMissing: t.SkipsMissing()}
		}
		return err
	})
}

// apply gives the tree the first patches of the series, between its other layers.
func (b *bisection) apply(count int) error {
	var below, above []tree.Layer
	found := b.state.Found.layers()
	if i := slices.IndexFunc(found, func(l tree.Layer) bool { return l.Name == b.Own.Name }); i >= 0 {
		below, above = found[:i], found[i+1:]
	}
	if b.Below != nil {
		below = b.Below
	}
	own := []tree.Layer{{Name: b.Own.Name, Series: first(b.Own.Series, count)}}
	opts := tree.Options{SkipMissing: b.SkipMissing || b.state.Found.SkipMissing}
	return b.withTree(func(t *tree.Tree) error {
		now, err := b.laidIn(t)
		if err != nil {
			return err
		}
		b.state.Laid = []string{now, identify(store(own))}
		if err := b.save(); err != nil {
			return err
		}
		_, err = t.Apply(slices.Concat(below, own, above), opts)
		if _, conflict := errors.AsType[*tree.ConflictError](err); conflict && len(above) > 0 {
			fmt.Fprintf(b.Log, "This try lacks the layer %s, which needs later patches.\n", above[0].Name)
			_, err = t.Apply(slices.Concat(below, own), opts)
		}
		return err
	})
}

// restore puts the tree back as it was found. Unless the bisect is to go on later, it forgets it.
func (b *bisection) restore(goesOn bool) error {
	if found := b.state.Found; found != nil {
		err := b.withTree(func(t *tree.Tree) error {
			// What the command or the user has edited meanwhile stays.
			opts := tree.Options{
				SkipMissing: found.SkipMissing, Partial: found.Focus.Partial, Focus: found.Focus.Patch, Edits: tree.Carry,
			}
			_, err := t.Apply(found.layers(), opts)
			return err
		})
		if err != nil {
			return fmt.Errorf("putting the tree back: %w\nThen run 'crpatch bisect --abort'", err)
		}
	}
	if b.state.Found = nil; goesOn {
		return b.save()
	}
	return safefile.Remove(b.file("bisect.json"))
}

// Abort puts the tree back as a bisect that was killed had found it, and forgets that bisect.
func Abort(c Config) error {
	b, err := open(c)
	if err != nil {
		return err
	}
	defer b.release()
	if b.state.Version == 0 {
		return fmt.Errorf("no bisect was stopped in %s", b.Root)
	}
	return b.restore(false)
}
