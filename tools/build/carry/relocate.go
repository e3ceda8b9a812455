package carry

import (
	"bytes"
	"encoding/binary"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"pagelength/tools/build/ninja"
)

// buildLogName is Ninja's record of each step's command.
const buildLogName = ".ninja_log"

// Landmarks are the paths in GN's commands that depend on where the tree is.
type Landmarks struct {
	// Usr is the way from the build folder to /usr, as in ../../../usr/bin/rustc
	// with the system's toolchain. It is empty unless it climbs to the root.
	Usr string `json:"usr"`
	// Tree is absolute. The steps that stand in for system libraries' headers name it.
	Tree string `json:"tree,omitempty"`
}

func (at Place) Landmarks() Landmarks {
	way, _ := filepath.Rel(at.Out, "/usr")
	if strings.TrimLeft(way, "./") != "usr" {
		way = ""
	}
	return Landmarks{way, filepath.ToSlash(at.Tree)}
}

// Relocate fits a build folder to another place. Ninja would run a command again
// for its new path alone, and one relinked protoc or rewritten zlib.h makes much
// of the browser compile again.
func Relocate(out string, from, to Landmarks) error {
	if from == to {
		return nil
	}
	move := func(text []byte) []byte { return replaceWay(replaceWay(text, from.Usr, to.Usr), from.Tree, to.Tree) }
	// The logs go first, while the manifests still have the commands that they hash.
	for _, log := range findLogs(out, buildLogName) {
		if err := rehash(out, log, move); err != nil {
			return err
		}
	}
	err := editDepsLogs(out, func(log *depsLog) {
		for i, path := range log.paths {
			log.paths[i] = string(move([]byte(path)))
		}
	})
	if err != nil {
		return err
	}
	return filepath.WalkDir(out, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() || !slices.Contains(holdsPaths, filepath.Ext(path)) {
			return err
		}
		return rewrite(path, func(text []byte) ([]byte, error) { return move(text), nil })
	})
}

// holdsPaths has the extensions of manifests, depfiles and lists of arguments.
var holdsPaths = []string{".ninja", ".d", ".rsp", ".rust", ".json"}

// replaceWay replaces from wherever it starts a path: not in a longer climb, and
// not in a longer name.
func replaceWay(text []byte, from, to string) []byte {
	if from == to || from == "" || to == "" {
		return text
	}
	var moved []byte
	for done, at := 0, 0; ; {
		i := bytes.Index(text[at:], []byte(from))
		if i < 0 {
			return append(moved, text[done:]...)
		}
		start := at + i
		at = start + len(from)
		if (start == 0 || text[start-1] != '/') && (at == len(text) || strings.IndexByte("/ \"'\n", text[at]) >= 0) {
			moved, done = append(append(moved, text[done:start]...), to...), at
		}
	}
}

// rehash makes a log remember each command as it reads after the move. It leaves
// a line whose hash is not the old command's, so a step that was due stays due,
// and a Ninja that hashes another way only runs more steps.
func rehash(out, log string, move func([]byte) []byte) error {
	manifest, err := filepath.Rel(out, filepath.Join(filepath.Dir(log), "build.ninja"))
	if err != nil {
		return err
	}
	if _, err := os.Stat(filepath.Join(out, manifest)); os.IsNotExist(err) {
		return nil
	}
	graph, err := ninja.Load(out, manifest)
	if err != nil {
		return err
	}
	return rewrite(log, func(text []byte) ([]byte, error) {
		lines := strings.Split(string(text), "\n")
		for i, line := range lines {
			// Start, end, the output's time, the output, and the command's hash.
			fields := strings.Split(line, "\t")
			if len(fields) != 5 || graph.Producer(fields[3]) == nil {
				continue
			}
			edge := graph.Producer(fields[3])
			command := []byte(edge.Get("command"))
			if content := edge.Get("rspfile_content"); content != "" {
				command = append(command, ";rspfile="+content...)
			}
			if fields[4] == commandHash(command) {
				fields[4] = commandHash(move(command))
				lines[i] = strings.Join(fields, "\t")
			}
		}
		return []byte(strings.Join(lines, "\n")), nil
	})
}

// commandHash is MurmurHash64A with Ninja's seed, as in its logs up to release 1.12.
func commandHash(command []byte) string {
	const seed, m, shift = 0xDECAFBADDECAFBAD, 0xc6a4a7935bd1e995, 47
	h := seed ^ uint64(len(command))*m
	for ; len(command) >= 8; command = command[8:] {
		k := binary.LittleEndian.Uint64(command) * m
		h = (h ^ (k^k>>shift)*m) * m
	}
	if len(command) > 0 {
		var last [8]byte
		copy(last[:], command)
		h = (h ^ binary.LittleEndian.Uint64(last[:])) * m
	}
	h = (h ^ h>>shift) * m
	return strconv.FormatUint(h^h>>shift, 16)
}
