package checkpoint

import (
	"archive/tar"
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/klauspost/compress/zstd"

	"pagelength/tools/base/host"
	"pagelength/tools/base/safefile"
	"pagelength/tools/build"
	"pagelength/tools/build/carry"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project"
	"pagelength/tools/project/profile"
)

// Saved describes a checkpoint that was written.
type Saved struct {
	Info
	File string `json:"file"`
	Size int64  `json:"size"`
	// Edited lists patched files with edits that no patch holds. They stay behind.
	Edited []string `json:"edited"`
}

// Save writes a profile's build, finished or not, to file. An empty profileName
// means the default.
func Save(ctx context.Context, p *project.Project, profileName, file string) (*Saved, error) {
	chosen, err := profile.Load(p.Dir, profileName)
	if err != nil {
		return nil, err
	}
	at, err := locate(p, chosen.Name)
	if err == nil {
		_, err = os.Stat(at.Out)
	}
	if err != nil {
		return nil, fmt.Errorf("there is no %s build to save at %s; run 'crpatch build --profile %[1]s' first", chosen.Name, p.Out(chosen.Name))
	}
	if file, err = filepath.Abs(file); err != nil {
		return nil, err
	}
	if strings.HasPrefix(file, p.Tree()+string(filepath.Separator)) {
		return nil, fmt.Errorf("%s is inside the tree that it would describe; save it elsewhere", file)
	}
	if err := checkReplaceable(file); err != nil {
		return nil, err
	}
	unlock, err := p.Lock()
	if err != nil {
		return nil, err
	}
	defer unlock()
	saved := &Saved{Info: describe(p, chosen.Name), File: file}
	if saved.Edited, err = editedFiles(at.Tree); err != nil {
		return nil, err
	}
	if err := at.save(ctx, saved); err != nil {
		return nil, host.ExplainFull(fmt.Errorf("saving %s: %w", file, err))
	}
	return saved, nil
}

// checkReplaceable keeps a slip of the hand from costing the user a file.
func checkReplaceable(file string) error {
	f, err := os.Open(file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer f.Close()
	head := make([]byte, len(opening(0)))
	if _, err := f.Read(head); err != io.EOF && !bytes.Contains(head, []byte(signature)) {
		return fmt.Errorf("%s exists and is not a checkpoint; name another file", file)
	}
	return nil
}

func describe(p *project.Project, profileName string) Info {
	return Info{Project: p.Name, Chromium: p.Pin.Version, Source: p.Source().Name(), Profile: profileName, Platform: runtime.GOOS + "/" + runtime.GOARCH}
}

// place is a build folder to save or to restore.
type place struct{ carry.Place }

func locate(p *project.Project, profileName string) (place, error) {
	at, err := carry.Locate(p.Tree(), profileName)
	at.Root = build.RootOf(p)
	return place{at}, err
}

func editedFiles(root string) ([]string, error) {
	t, err := tree.Open(root)
	if err != nil {
		return nil, err
	}
	defer t.Close()
	edits, err := t.Edits()
	names := []string{}
	for _, edit := range edits {
		names = append(names, edit.Path)
	}
	return names, err
}

// save leaves an earlier checkpoint in place until the new one is whole.
func (at place) save(ctx context.Context, saved *Saved) error {
	if err := os.MkdirAll(filepath.Dir(saved.File), 0o777); err != nil {
		return err
	}
	f, err := os.Create(saved.File + ".partial")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	defer f.Close()
	if err := seal(f, func(archive *tar.Writer) error { return at.pack(ctx, archive, &saved.Info) }); err != nil {
		return err
	}
	saved.Size, err = f.Seek(0, io.SeekCurrent)
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return safefile.Rename(f.Name(), saved.File)
}

// seal writes a checkpoint around the members that fill adds.
func seal(w io.Writer, fill func(*tar.Writer) error) error {
	hash, buffer := sha256.New(), bufio.NewWriterSize(w, 1<<20)
	hashed := io.MultiWriter(buffer, hash)
	// The buffer keeps its first error for Flush.
	_, _ = hashed.Write(opening(formatVersion))
	compressor, err := zstd.NewWriter(hashed, zstd.WithEncoderLevel(zstd.SpeedFastest))
	if err != nil {
		return err
	}
	archive := tar.NewWriter(compressor)
	if err = fill(archive); err == nil {
		err = archive.Close()
	}
	if closeErr := compressor.Close(); err != nil || closeErr != nil {
		return errors.Join(err, closeErr)
	}
	_, _ = buffer.Write(frame(hash.Sum(nil)))
	return buffer.Flush()
}

func (at place) pack(ctx context.Context, archive *tar.Writer, info *Info) error {
	var members []*tar.Header
	err := fs.WalkDir(os.DirFS(at.Out), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." || carry.StaysBehind(name) {
			return err
		}
		member, err := memberFor(at.Out, name, entry)
		if member != nil {
			members, info.Files, info.Bytes = append(members, member), info.Files+1, info.Bytes+member.Size
		}
		return err
	})
	if err != nil {
		return err
	}
	h := header{Info: *info, Landmarks: at.Landmarks()}
	if h.System, err = at.StampSystem(); err != nil {
		return err
	}
	var head, sources bytes.Buffer
	lines := json.NewEncoder(&sources)
	if err := errors.Join(json.NewEncoder(&head).Encode(h), carry.StampSources(ctx, at.Tree, func(s carry.Stamp) error { return lines.Encode(s) })); err != nil {
		return err
	}
	if err := errors.Join(addBytes(archive, headerName, head.Bytes()), addBytes(archive, sourcesName, sources.Bytes())); err != nil {
		return err
	}
	for _, member := range members {
		if err := at.add(ctx, archive, member); err != nil {
			return err
		}
	}
	return nil
}

// memberFor returns nil for a socket or the like.
func memberFor(out, name string, entry fs.DirEntry) (*tar.Header, error) {
	info, err := entry.Info()
	if err != nil {
		return nil, err
	}
	// Only the PAX format keeps nanoseconds.
	member := &tar.Header{Name: outPrefix + name, Mode: int64(info.Mode().Perm()), ModTime: info.ModTime(), Format: tar.FormatPAX}
	switch info.Mode().Type() {
	case 0:
		member.Typeflag, member.Size = tar.TypeReg, info.Size()
	case fs.ModeDir:
		member.Typeflag = tar.TypeDir
	case fs.ModeSymlink:
		member.Typeflag = tar.TypeSymlink
		member.Linkname, err = os.Readlink(filepath.Join(out, name))
	default:
		return nil, nil
	}
	return member, err
}

func addBytes(archive *tar.Writer, name string, data []byte) error {
	if err := archive.WriteHeader(&tar.Header{Name: name, Mode: 0o644, Size: int64(len(data))}); err != nil {
		return err
	}
	_, err := archive.Write(data)
	return err
}

func (at place) add(ctx context.Context, archive *tar.Writer, member *tar.Header) error {
	if err := archive.WriteHeader(member); err != nil || member.Size == 0 {
		return err
	}
	f, err := os.Open(filepath.Join(at.Out, strings.TrimPrefix(member.Name, outPrefix)))
	if err != nil {
		return err
	}
	defer f.Close()
	if n, err := io.Copy(archive, stoppable{ctx, f}); errors.Is(err, tar.ErrWriteTooLong) || err == nil && n != member.Size {
		return fmt.Errorf("%s changed meanwhile; stop whatever builds there, and run this again", f.Name())
	} else if err != nil {
		return err
	}
	return nil
}
