package carry

import (
	"maps"
	"os"
	"path/filepath"
	"slices"

	"pagelength/tools/base/rootfs"
	"pagelength/tools/build/batch"
)

// StampSystem stamps the headers that Ninja knows by an absolute path. A build
// with a sysroot has none.
func (at Place) StampSystem() ([]Stamp, error) {
	names := map[string]bool{}
	for _, path := range findLogs(at.Out, depsLogName) {
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		if log := parseDepsLog(data); log != nil {
			for _, name := range slices.DeleteFunc(log.paths, func(name string) bool { return !filepath.IsAbs(name) }) {
				names[name] = true
			}
		}
	}
	var stamps []Stamp
	for _, name := range slices.Sorted(maps.Keys(names)) {
		if info, err := os.Stat(at.Root.Path(name)); err == nil && info.Mode().IsRegular() {
			digest, err := digestOf(at.Root.Path(name))
			if err != nil {
				return nil, err
			}
			stamps = append(stamps, Stamp{name, info.ModTime().UnixNano(), info.Size(), digest})
		}
	}
	return stamps, nil
}

// CheckSystem does for system headers what Retime does for sources. Their times
// are not ours to set, so it edits what Ninja remembers. An object loses its
// record if a header differs, and is then compiled again; a header that is only
// newer leaves the records. It returns the headers that differ.
func CheckSystem(out string, root rootfs.Root, stamps []Stamp) (changed []string, err error) {
	// Every machine makes its own root, so only the headers can be asked to match.
	if err := os.RemoveAll(filepath.Join(out, packagesFile)); err != nil {
		return nil, err
	}
	differs := map[string]bool{} // false for one that is only newer
	for _, s := range stamps {
		info, err := os.Stat(root.Path(s.Name))
		same := false
		if err == nil && info.Mode().IsRegular() {
			same, _ = s.matches(root.Path(s.Name), info)
		}
		if !same {
			differs[s.Name], changed = true, append(changed, s.Name)
		} else if info.ModTime().UnixNano() > s.Time {
			differs[s.Name] = false
		}
	}
	if len(differs) == 0 {
		return nil, nil
	}
	if len(changed) > 0 {
		if err := batch.DistrustObjects(out); err != nil {
			return nil, err
		}
	}
	return changed, editDepsLogs(out, func(log *depsLog) {
		inputs, stale := map[uint32]bool{}, map[uint32]bool{}
		for number, path := range log.paths {
			if different, listed := differs[path]; listed {
				inputs[uint32(number)] = different
			}
		}
		for i, record := range log.records {
			stale[record[0]] = slices.ContainsFunc(record[depsFixed:], func(input uint32) bool { return inputs[input] })
			kept := slices.DeleteFunc(record[depsFixed:], func(input uint32) bool { _, listed := inputs[input]; return listed })
			log.records[i] = record[:depsFixed+len(kept)]
		}
		log.records = slices.DeleteFunc(log.records, func(record []uint32) bool { return stale[record[0]] })
	})
}
