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

	"pagelength/tools/base/journal"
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

var errLost = errors.New("it is missing or damaged in " + StateDir +
	"; delete that folder and run 'crpatch apply --adopt'")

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

// writes returns what adds the objects that the store lacks, and removes the
// packs of which the next state needs nothing.
func (s *store) writes(objects map[string][]byte, next *state) ([]journal.Write, error) {
	var writes []journal.Write
	if ids := slices.DeleteFunc(slices.Sorted(maps.Keys(objects)), s.has); len(ids) > 0 {
		name := fmt.Sprintf("%s%.16s.zip", packPrefix, idOf([]byte(strings.Join(ids, ""))))
		// A damaged pack may have that very name.
		w := replacing(filepath.Join(s.dir, name), []byte{})
		w.Fill = func(f io.Writer) error { return pack(f, ids, objects) }
		writes = append(writes, w)
	}
	live := next.objects()
	s.open()
	for name, pack := range s.packs {
		if !slices.ContainsFunc(pack.File, func(f *zip.File) bool { return live[f.Name] }) {
			writes = append(writes, replacing(filepath.Join(s.dir, name), nil))
		}
	}
	return writes, nil
}

func pack(f io.Writer, ids []string, objects map[string][]byte) error {
	w := zip.NewWriter(bufio.NewWriterSize(f, 256<<10))
	for _, id := range ids {
		data, size := objects[id], uint64(len(objects[id]))
		entry, err := w.CreateRaw(&zip.FileHeader{
			Name: id, CRC32: crc32.ChecksumIEEE(data), CompressedSize64: size, UncompressedSize64: size,
		})
		if err != nil {
			return err
		}
		if _, err := entry.Write(data); err != nil {
			return err
		}
	}
	return w.Close()
}

// objects returns the ids of what the state needs from the store.
func (s *state) objects() map[string]bool {
	live := map[string]bool{}
	for _, r := range s.Files {
		live[r.Pristine.ID] = true
	}
	for _, id := range s.Restored {
		live[id] = true
	}
	for _, l := range s.Layers {
		for _, p := range l.Patches {
			live[p.ID] = true
		}
	}
	return live
}
