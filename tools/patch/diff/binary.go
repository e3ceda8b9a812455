package diff

import (
	"bytes"
	"compress/zlib"
	"strings"

	"github.com/bluekeyes/go-gitdiff/gitdiff"
)

// binary hands the one or two blocks of a binary diff to go-gitdiff.
func (s *scanner) binary(f *File) error {
	start, line := s.offset, s.number
	s.next()
	for s.at("literal ") || s.at("delta ") {
		for !isBlank(s.line) {
			s.next()
		}
		s.next()
	}
	// An editor may have trimmed the empty line that ends the last block.
	f.binaryText = strings.TrimRight(s.since(start), "\n") + "\n\n"
	files, _, err := gitdiff.Parse(strings.NewReader("diff --git a/f b/f\nindex 1..2 100644\n" + f.binaryText))
	if err != nil || len(files) != 1 || files[0].BinaryFragment == nil {
		return s.errorf(line, "the binary data of %s is damaged; make the patch again with 'git diff --binary'", f.Path)
	}
	f.Binary, f.forward, f.backward = true, files[0].BinaryFragment, files[0].ReverseBinaryFragment
	return nil
}

func (f *File) applyBinary(old []byte) ([]byte, bool) {
	// A literal would replace any content, so only the id can tell.
	if !f.Create && objectID(old, len(f.OldID)) != f.OldID {
		return nil, false
	}
	var result bytes.Buffer
	applier := gitdiff.NewBinaryApplier(&result, bytes.NewReader(old))
	if applier.ApplyFragment(f.forward) != nil || applier.Close() != nil {
		return nil, false
	}
	return result.Bytes(), true
}

// binaryLiteral writes one block of a binary diff.
func binaryLiteral(data []byte) string {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	// Writes to a buffer cannot fail.
	_, _ = w.Write(data)
	_ = w.Close()
	block := gitdiff.BinaryFragment{Method: gitdiff.BinaryPatchLiteral, Size: int64(len(data)), RawData: packed.Bytes()}
	return block.String()
}
