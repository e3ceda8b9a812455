package tree

import (
	"archive/zip"
	"bufio"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// store keeps unpatched files and applied patches by their SHA-256. A run puts
// all that is new into one uncompressed zip file, which costs one fsync where
// a file each would cost hundreds.
type store struct {
	dir     string
	packs   map[string]*zip.ReadCloser
	objects map[string]*zip.File
}

const packPrefix = "objects-"

var errLost = errors.New("it is missing or damaged in " + StateDir + "; delete that folder and run 'crpatch apply --adopt'")

// open reads the packs' indexes. A pack that cannot be read counts as absent.
func (s *store) open() {
	if s.packs != nil {
		return
	}
	s.packs, s.objects = map[string]*zip.ReadCloser{}, map[string]*zip.File{}
	entries, _ := os.ReadDir(s.dir)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), packPrefix) {
			continue
		}
		if pack, err := zip.OpenReader(filepath.Join(s.dir, entry.Name())); err == nil {
			s.packs[entry.Name()] = pack
			for _, f := range pack.File {
				s.objects[f.Name] = f
			}
		}
	}
}

func (s *store) close() {
	for _, pack := range s.packs {
		pack.Close()
	}
	s.packs, s.objects = nil, nil
}

func (s *store) has(id string) bool {
	s.open()
	return s.objects[id] != nil
}

func (s *store) get(id string) ([]byte, error) {
	if !s.has(id) || s.objects[id].UncompressedSize64 > maxFileSize {
		return nil, errLost
	}
	r, err := s.objects[id].OpenRaw()
	if err != nil {
		return nil, errLost
	}
	data := make([]byte, s.objects[id].UncompressedSize64)
	if _, err := io.ReadFull(r, data); err != nil || idOf(data) != id {
		return nil, errLost
	}
	return data, nil
}

// put makes the objects durable, by way of the file temp.
func (s *store) put(objects map[string][]byte, temp string) error {
	ids := slices.DeleteFunc(slices.Sorted(maps.Keys(objects)), s.has)
	if len(ids) == 0 {
		return nil
	}
	err := create(temp, 0o666, true, func(f io.Writer) error {
		w := zip.NewWriter(bufio.NewWriterSize(f, 256<<10))
		for _, id := range ids {
			data, size := objects[id], uint64(len(objects[id]))
			entry, err := w.CreateRaw(&zip.FileHeader{Name: id, CRC32: crc32.ChecksumIEEE(data), CompressedSize64: size, UncompressedSize64: size})
			if err != nil {
				return err
			}
			if _, err := entry.Write(data); err != nil {
				return err
			}
		}
		return w.Close()
	})
	if err != nil {
		return err
	}
	s.close()
	name := fmt.Sprintf("%s%.16s.zip", packPrefix, idOf([]byte(strings.Join(ids, ""))))
	return rename(temp, filepath.Join(s.dir, name))
}

// sweep deletes the packs of which the state needs nothing.
func (s *store) sweep(st *state) {
	live := map[string]bool{}
	for _, r := range st.Files {
		live[r.Pristine.ID] = true
	}
	for _, l := range st.Layers {
		for _, p := range l.Patches {
			live[p.ID] = true
		}
	}
	s.open()
	packs := s.packs
	s.close()
	for name, pack := range packs {
		if !slices.ContainsFunc(pack.File, func(f *zip.File) bool { return live[f.Name] }) {
			// One that stays only takes room.
			_ = remove(filepath.Join(s.dir, name))
		}
	}
}
