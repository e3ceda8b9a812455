package mirror

import (
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"regexp"
	"time"

	"pagelength/tools/source/fetch"
)

// inSnapshot returns the place of a source file in the snapshot archive. Its
// machine-readable interface lists a version's files under their SHA-1 digests,
// and serves each by that digest. The caller still checks the pin's SHA-256.
func (m *Mirrors) inSnapshot(file SourceFile) fetch.Place {
	list := fmt.Sprintf("%s/mr/package/%s/%s/srcfiles?fileinfo=1", m.Snapshot, file.Package, url.PathEscape(file.Version))
	return fetch.Place{Address: list, Via: func(ctx context.Context, list, dest string) error {
		data, err := fetch.Bytes(ctx, list, m.Log)
		if err != nil {
			return err
		}
		var answer struct {
			FileInfo map[string][]struct{ Name string }
		}
		if err := json.Unmarshal(data, &answer); err != nil {
			return err
		}
		for digest, copies := range answer.FileInfo {
			for _, found := range copies {
				if found.Name == file.Name {
					return fetch.Resume(ctx, m.Snapshot+"/file/"+url.PathEscape(digest), dest, m.Log)
				}
			}
		}
		return fetch.ErrNotFound
	}}
}

// latestSnapshot returns the place of a path in the newest snapshot. The archive
// answers for any time with the last snapshot before it.
func (m *Mirrors) latestSnapshot(path string) fetch.Place {
	archive := "debian"
	if isSecurity(path) {
		archive = "debian-security"
	}
	hour := time.Now().UTC().Truncate(time.Hour).Format("20060102T150405Z")
	return fetch.Place{Address: m.Snapshot + "/archive/" + archive + "/" + hour + "/" + path}
}

var snapshotDate = regexp.MustCompile(`/archive/[\w-]+/\d{8}(T\d{6}Z)?/`)

// isDated reports whether a place lies in one snapshot of the archive.
func isDated(place fetch.Place) bool { return snapshotDate.MatchString(place.Address) }
