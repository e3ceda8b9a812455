package archive

import (
	"bytes"
	"compress/gzip"
	"encoding/gob"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"pagelength/tools/base/safefile"
)

// The caches lie beside the archive. They only save time: one that is absent,
// damaged or of another format is made again, and one that cannot be written
// is done without.
const (
	indexSuffix    = ".index"
	contentsSuffix = ".files"
	cacheFormat    = 1
	maxCached      = 128 << 20
)

func (a *Archive) cacheKey() string {
	return fmt.Sprintf("format %d, strip %d, sha256 %s", cacheFormat, a.Strip, a.SHA256)
}

func (a *Archive) loadIndex() bool {
	return a.entries != nil || a.loadCache(indexSuffix, &a.entries)
}

func (a *Archive) keepIndex(files map[string]entry) {
	a.entries = slices.SortedFunc(maps.Values(files), func(x, y entry) int { return strings.Compare(x.Name, y.Name) })
	a.saveCache(indexSuffix, a.entries)
}

func (a *Archive) keepContents(contents map[string][]byte) {
	size := 0
	for _, data := range contents {
		size += len(data)
	}
	if size <= maxCached {
		a.saveCache(contentsSuffix, contents)
	}
}

func (a *Archive) loadCache(suffix string, value any) bool {
	f, err := os.Open(a.Path + suffix)
	if err != nil {
		return false
	}
	defer f.Close()
	z, err := gzip.NewReader(f)
	if err != nil || z.Comment != a.cacheKey() {
		return false
	}
	// Reading to the end verifies gzip's checksum before a byte is believed.
	data, err := io.ReadAll(z)
	return err == nil && gob.NewDecoder(bytes.NewReader(data)).Decode(value) == nil
}

func (a *Archive) saveCache(suffix string, value any) {
	if a.SHA256 == "" {
		return
	}
	var data bytes.Buffer
	z, _ := gzip.NewWriterLevel(&data, gzip.BestSpeed)
	z.Comment = a.cacheKey()
	if gob.NewEncoder(z).Encode(value) == nil && z.Close() == nil {
		_ = safefile.Write(a.Path+suffix, data.Bytes())
	}
}
