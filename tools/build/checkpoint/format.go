// Package checkpoint carries a build folder to another machine, where the build
// goes on and compiles nothing again.
//
// The sources are not carried: the new machine checks them out and patches them
// from the pin. But Ninja goes by file times, so a checkpoint lists each source's
// time and digest, and a source that proves the same gets its old time back.
//
// The file is a tar archive in Zstandard between two skippable frames, so tar
// can list it. The first frame has the format's version, and the last the SHA-256
// of all that is before it.
package checkpoint

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"pagelength/tools/build/carry"
)

const formatVersion = 1

// The archive's members, in order.
const (
	headerName  = "checkpoint.json"
	sourcesName = "sources.jsonl"
	outPrefix   = "out/"
)

// Info describes a checkpoint.
type Info struct {
	Project  string `json:"project"`
	Chromium string `json:"chromium"`
	Source   string `json:"source"`
	Profile  string `json:"profile"`
	// Platform is the host's, as linux/amd64.
	Platform string `json:"platform"`
	// Files and Bytes measure the build folder.
	Files int   `json:"files"`
	Bytes int64 `json:"bytes"`
}

// header is the archive's first member.
type header struct {
	Info
	carry.Landmarks
	// System holds the headers outside the tree that the objects depend on.
	System []carry.Stamp `json:"system"`
}

const (
	// A Zstandard decoder skips a frame that starts so.
	skippable = "\x50\x2a\x4d\x18"
	signature = "crpatch checkpoint"
)

func frame(content []byte) []byte {
	return append(binary.LittleEndian.AppendUint32([]byte(skippable), uint32(len(content))), content...)
}

func opening(version uint32) []byte {
	return frame(binary.LittleEndian.AppendUint32([]byte(signature), version))
}

// verify reads the whole file, and returns its compressed archive and its digest.
func verify(ctx context.Context, f *os.File) (archive io.Reader, digest string, err error) {
	info, err := f.Stat()
	if err != nil {
		return nil, "", err
	}
	want := opening(formatVersion)
	head, tail := make([]byte, len(want)), frame(make([]byte, sha256.Size))
	if _, err := f.ReadAt(head, 0); err != nil || !bytes.HasPrefix(head, want[:len(want)-4]) {
		if bytes.HasPrefix(head, []byte("PK\x03\x04")) {
			return nil, "", fmt.Errorf("%s is a zip file, as CI artifacts are; unzip it, and name the checkpoint inside", f.Name())
		}
		return nil, "", fmt.Errorf("%s is not a checkpoint; name the file that 'crpatch checkpoint save' wrote", f.Name())
	}
	if version := binary.LittleEndian.Uint32(head[len(head)-4:]); version > formatVersion {
		return nil, "", fmt.Errorf("%s has format %d, and this crpatch reads %d; update crpatch", f.Name(), version, formatVersion)
	}
	end := max(0, info.Size()-int64(len(tail)))
	hash := sha256.New()
	if _, err := io.Copy(hash, stoppable{ctx, io.NewSectionReader(f, 0, end)}); err != nil {
		return nil, "", err
	}
	if _, err := f.ReadAt(tail, end); err != nil || !bytes.Equal(tail, frame(hash.Sum(nil))) {
		return nil, "", damaged(f.Name(), errors.New("its checksum does not match, as after a cut copy"))
	}
	return stoppable{ctx, io.NewSectionReader(f, 0, end)}, fmt.Sprintf("%x", hash.Sum(nil)), nil
}

func damaged(path string, cause error) error {
	return fmt.Errorf("%s is damaged: %w; copy it again, or run 'crpatch build' without it", path, cause)
}

// stoppable ends a long copy when its context does.
type stoppable struct {
	ctx context.Context
	io.Reader
}

func (s stoppable) Read(p []byte) (int, error) {
	if s.ctx.Err() != nil {
		return 0, context.Cause(s.ctx)
	}
	return s.Reader.Read(p)
}
