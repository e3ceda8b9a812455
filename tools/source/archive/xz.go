package archive

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os/exec"
	"strings"

	"github.com/ulikunitz/xz"
)

// An xz stream is a header, blocks, an index of the blocks' sizes and a footer.
// Blocks are independent, so the index lets us decode them on all cores, or
// only those that hold a wanted file. See section 4 of the .xz file format.
const (
	xzMagic    = "\xfd7zXZ\x00"
	headerSize = 12
	footerSize = 12
	// A larger block is streamed, not held in memory. xz -9 writes 192 MiB.
	maxBlock = 256 << 20
	maxIndex = 16 << 20
)

// block locates one xz block in the file, and its bytes in the output.
type block struct {
	offset, unpadded int64
	start, size      int64
}

func pad4(n int64) int64 { return (n + 3) &^ 3 }

// readBlocks returns nil unless the file is one xz stream of small blocks. The
// streaming decoder takes any other, and reports what is wrong with it.
func readBlocks(f io.ReaderAt, size int64) []block {
	footer := make([]byte, footerSize)
	if _, err := f.ReadAt(footer, size-footerSize); err != nil || string(footer[10:]) != "YZ" {
		return nil
	}
	indexSize := (int64(binary.LittleEndian.Uint32(footer[4:])) + 1) * 4
	if indexSize < 8 || indexSize > maxIndex {
		return nil
	}
	index := make([]byte, indexSize)
	if _, err := f.ReadAt(index, size-footerSize-indexSize); err != nil || index[0] != 0 ||
		crc32.ChecksumIEEE(index[:indexSize-4]) != binary.LittleEndian.Uint32(index[indexSize-4:]) {
		return nil
	}
	records := bytes.NewReader(index[1:])
	count, _ := binary.ReadUvarint(records)
	var blocks []block
	next := block{offset: headerSize}
	for range count {
		unpadded, err1 := binary.ReadUvarint(records)
		unpacked, err2 := binary.ReadUvarint(records)
		if err1 != nil || err2 != nil || unpadded > uint64(size) || unpacked > maxBlock {
			return nil
		}
		next.unpadded, next.size = int64(unpadded), int64(unpacked)
		blocks = append(blocks, next)
		next.offset += pad4(next.unpadded)
		next.start += next.size
	}
	if next.offset+indexSize+footerSize != size {
		return nil
	}
	return blocks
}

// decode wraps the block as a stream of its own, which any decoder can verify.
func (b block) decode(ctx context.Context, f io.ReaderAt) ([]byte, error) {
	header := make([]byte, headerSize)
	if _, err := f.ReadAt(header, 0); err != nil {
		return nil, err
	}
	le := binary.LittleEndian
	index := binary.AppendUvarint(binary.AppendUvarint([]byte{0, 1}, uint64(b.unpadded)), uint64(b.size))
	index = append(index, make([]byte, -len(index)&3)...)
	index = le.AppendUint32(index, crc32.ChecksumIEEE(index))
	footer := append(le.AppendUint32(nil, uint32(len(index)/4-1)), header[6:8]...)
	tail := append(append(le.AppendUint32(index, crc32.ChecksumIEEE(footer)), footer...), "YZ"...)

	stream := io.MultiReader(bytes.NewReader(header), io.NewSectionReader(f, b.offset, pad4(b.unpadded)), bytes.NewReader(tail))
	data := make([]byte, b.size)
	return data, unxz(ctx, stream, func(r io.Reader) error {
		if _, err := io.ReadFull(r, data); err != nil {
			return err
		}
		// The checksum is verified at the end.
		if extra, err := io.CopyN(io.Discard, r, 1); extra > 0 {
			return errors.New("a block is longer than its index says")
		} else if !errors.Is(err, io.EOF) {
			return err
		}
		return nil
	})
}

// unxz gives use the decoded stream, to be read to its end. The xz program is
// faster than the Go decoder, which stands in where it is absent.
func unxz(ctx context.Context, stream io.Reader, use func(io.Reader) error) error {
	program, err := exec.LookPath("xz")
	if err != nil {
		r, err := xz.NewReader(buffered(stream))
		if err != nil {
			return err
		}
		return use(r)
	}
	cmd := exec.CommandContext(ctx, program, "--decompress", "--stdout", "--threads=0")
	var complaint strings.Builder
	cmd.Stdin, cmd.Stderr = stream, &complaint
	out, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	if err = use(out); err != nil {
		_ = cmd.Process.Kill()
	}
	waitErr := cmd.Wait()
	if waitErr != nil && complaint.Len() > 0 {
		return fmt.Errorf("%s", strings.TrimSpace(complaint.String()))
	} else if err != nil {
		return err
	}
	return waitErr
}
