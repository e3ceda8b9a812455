package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"

	"pagelength/tools/patch/diff"
	"pagelength/tools/patch/merge/reach"
)

// scale forecasts one and ten copies of the set. Each has its own copy of the touched
// files, and all share the headers that those include, as the patches of one tree do.
func (s *set) scale(scratch string) error {
	upstream, err := readFiles(s.to, s.series)
	if err != nil {
		return err
	}
	w := &writer{root: filepath.Join(scratch, "scale")}
	if err := s.copyHeaders(w, upstream); err != nil {
		return err
	}
	var list []string
	for n := 1; n <= 10; n++ {
		list = append(list, s.copyPatches(w, fmt.Sprintf("copy%d/", n), upstream)...)
		w.write("patches/series", []byte(strings.Join(list, "\n")+"\n"))
		if w.err != nil {
			return w.err
		}
		if n != 1 && n != 10 {
			continue
		}
		c, err := forecast(filepath.Join(w.root, "patches"), filepath.Join(w.root, "from"), filepath.Join(w.root, "to"))
		if err != nil {
			return err
		}
		fmt.Printf("%d patches: %s\n", len(list), c)
	}
	return nil
}

// A writer writes files below a folder, and keeps the errors.
type writer struct {
	root string
	err  error
}

func (w *writer) write(name string, data []byte) {
	name = filepath.Join(w.root, name)
	w.err = errors.Join(w.err, os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, data, 0o666))
}

// copyHeaders copies every file that the checks across the tree read for the set.
func (s *set) copyHeaders(w *writer, upstream map[string]*diff.Blob) error {
	var files []reach.File
	for name, blob := range s.base {
		w.write("from/"+name, blob.Data)
		if upstream[name] != nil {
			w.write("to/"+name, upstream[name].Data)
		}
		hunks := []reach.Hunk{{Old: blob.Data, New: s.patched[name].Bytes()}}
		files = append(files, reach.File{
			Path: name, NewPath: name, Old: blob.Data, New: upstream[name].Bytes(), Hunks: hunks,
		})
	}
	copier := func(tree, into string) reach.Reader {
		return func(names []string) (map[string][]byte, error) {
			found := map[string][]byte{}
			for _, name := range names {
				if data, err := os.ReadFile(filepath.Join(tree, name)); err == nil {
					found[name] = data
					w.write(into+name, data)
				}
			}
			return found, w.err
		}
	}
	_, _, err := reach.Look(files, copier(s.from, "from/"), copier(s.to, "to/"))
	return err
}

// copyPatches writes the set and its files under a prefix, and returns the patches' names.
func (s *set) copyPatches(w *writer, prefix string, upstream map[string]*diff.Blob) []string {
	for name, blob := range s.base {
		w.write("from/"+prefix+name, blob.Data)
		if upstream[name] != nil {
			w.write("to/"+prefix+name, upstream[name].Data)
		}
	}
	var names []string
	files := maps.Clone(s.base)
	for _, e := range s.series.Entries {
		p, _ := e.Parse() // loadSet has parsed it
		applied := p.Apply(files)
		applied.Commit(files)
		for i := range applied.Changes {
			applied.Changes[i].Path = prefix + applied.Changes[i].Path
		}
		if text := diff.Format(applied.Changes); len(text) > 0 {
			w.write("patches/"+prefix+e.File, text)
			names = append(names, prefix+e.File)
		}
	}
	return names
}
