package diff

import (
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
)

// objectID returns the first digits of the id that git gives a file's content.
// More than 40 digits mean a SHA-256 repository.
func objectID(data []byte, digits int) string {
	hash := sha1.New()
	if digits > 2*sha1.Size {
		hash = sha256.New()
	}
	fmt.Fprintf(hash, "blob %d\x00", len(data))
	hash.Write(data)
	id := hex.EncodeToString(hash.Sum(nil))
	return id[:min(digits, len(id))]
}
