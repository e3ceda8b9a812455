package main

import (
	"errors"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project"
)

// owner is one patch that touches a file. Its layer is set if it is not of the series.
type owner struct {
	series.Touch
	Layer string `json:"layer,omitempty"`
}

type ownersResult struct {
	Owners []owner `json:"owners"`
}

func ownersCommand(a *app) *cobra.Command {
	f := &stackFlags{app: a}
	cmd := &cobra.Command{
		Use:   "owners FILE...",
		Short: "List the patches that touch a file",
		Long: "Owners lists, in their order, the patches that touch a file or any file in a folder. A file\n" +
			"may be named by the end of its path. In a project with a tree, the source's own patches\n" +
			"are among them.",
		Example: "  crpatch owners content/browser/storage_partition_impl.cc\n" +
			"  crpatch owners services/network",
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			layers, root, err := f.allLayers(cmd)
			if err != nil {
				return err
			}
			owners, err := ownersOf(layers, root, args)
			if err != nil {
				return err
			}
			return a.Print(ownersResult{owners}, func(w io.Writer) { printOwners(w, owners) })
		},
	}
	f.addTo(cmd)
	return cmd
}

// allLayers returns the layers that can be had with no download, and the tree that they are for.
func (f *stackFlags) allLayers(cmd *cobra.Command) (layers []tree.Layer, root string, err error) {
	if len(f.patches) > 0 {
		for _, dir := range f.patches {
			s, err := series.Load(dir)
			if err != nil {
				return nil, "", err
			}
			s.PatchesTree(f.tree)
			layers = append(layers, tree.Layer{Name: dir, Series: s})
		}
		layers[len(layers)-1].Name = project.PatchesLayer
		return layers, f.tree, nil
	}
	p, err := project.Open(f.dir, f.work)
	if err != nil {
		return nil, "", fmt.Errorf("%w; or name a folder with --patches", err)
	}
	load := p.OurLayers
	if f.hasTree() {
		load = p.LayersFor
	}
	all, err := load(cmd.Context(), "", f.Stderr)
	return all.All(), p.Tree(), err
}

func ownersOf(layers []tree.Layer, root string, names []string) ([]owner, error) {
	var all []owner
	for _, l := range layers {
		for _, e := range l.Series.Entries {
			touches, err := e.Touches()
			if err != nil {
				return nil, err
			}
			for _, t := range touches {
				all = append(all, owner{Touch: t, Layer: l.Name})
				if l.Name == project.PatchesLayer {
					all[len(all)-1].Layer = ""
				}
			}
		}
	}
	owners := []owner{}
	for _, name := range names {
		name = fromRoot(root, name)
		found := ownersWhere(all, func(file string) bool { return name == "." || strings.HasPrefix(file+"/", name+"/") })
		if len(found) == 0 {
			found = ownersWhere(all, func(file string) bool { return strings.HasSuffix(file, "/"+name) })
		}
		owners = append(owners, found...)
	}
	return owners, nil
}

func ownersWhere(all []owner, matches func(file string) bool) []owner {
	var found []owner
	for _, o := range all {
		if matches(o.Path) || o.Status == "renamed" && matches(o.From) {
			found = append(found, o)
		}
	}
	return found
}

// fromRoot returns a name as a path in the tree. One that does not lead into the tree is taken to be such a path.
func fromRoot(root, name string) string {
	top, topErr := filepath.Abs(root)
	full, fullErr := filepath.Abs(name)
	inside, err := filepath.Rel(top, full)
	if root != "" && errors.Join(topErr, fullErr, err) == nil && filepath.IsLocal(inside) {
		name = inside
	}
	// GN writes //base/BUILD.gn.
	return path.Clean(strings.TrimPrefix(filepath.ToSlash(name), "//"))
}

func printOwners(w io.Writer, owners []owner) {
	if len(owners) == 0 {
		fmt.Fprintln(w, "No patch touches that.")
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, o := range owners {
		fmt.Fprintf(table, "%s\t%s\n", inLayer(o.Layer, o.Patch), describeTouch(o.Touch))
	}
	_ = table.Flush()
}

// inLayer names a patch, with its layer if it is not of the series.
func inLayer(layer, patch string) string {
	if layer == "" {
		return patch
	}
	return patch + " (" + layer + ")"
}
