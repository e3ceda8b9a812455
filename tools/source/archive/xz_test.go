package archive

import (
	"os"
	"testing"
)

// BenchmarkDecode compares the two decoders on the first blocks of a real archive.
func BenchmarkDecode(b *testing.B) {
	f, err := os.Open(os.Getenv("CRPATCH_TEST_ARCHIVE"))
	if err != nil {
		b.Skip("set CRPATCH_TEST_ARCHIVE to a tarball of Chromium")
	}
	defer f.Close()
	info, err := f.Stat()
	must(b, err)
	blocks := readBlocks(f, info.Size())
	blocks = blocks[:min(4, len(blocks))]
	for _, decoder := range []struct{ name, path string }{{"program", os.Getenv("PATH")}, {"Go", ""}} {
		b.Run(decoder.name, func(b *testing.B) {
			b.Setenv("PATH", decoder.path)
			for b.Loop() {
				must(b, decodeInOrder(b.Context(), f, blocks, func(int64, []byte) error { return nil }))
			}
		})
	}
}
