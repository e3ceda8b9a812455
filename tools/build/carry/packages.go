package carry

import (
	"os"
	"path/filepath"
	"slices"

	"pagelength/tools/base/safefile"
	"pagelength/tools/base/stored"
	"pagelength/tools/build/batch"
)

// packagesFile is in a build folder, and holds a [builtWith].
const packagesFile = "crpatch-packages.json"

// builtWith records which compilers and libraries made a build folder's files.
type builtWith struct {
	Version  int    `json:"version"`
	Packages string `json:"packages"`
}

// UsePackages notes that the build folder out is built with the packages that
// have this digest. If it was built with others, every step becomes due, and the
// result is true. Ninja would not notice by itself: it does not watch a compiler,
// and a package's files have the time of its release, which may be long past.
func UsePackages(out, digest string) (changed bool, err error) {
	path := filepath.Join(out, packagesFile)
	var before builtWith
	found, err := stored.Read(path, 1, &before, "delete it")
	if err != nil || found && before.Packages == digest {
		return false, err
	}
	if found {
		if err := forgetSteps(out); err != nil {
			return false, err
		}
	}
	return found, stored.Write(path, builtWith{Version: 1, Packages: digest})
}

// forgetSteps removes Ninja's records, without which it runs every step again.
func forgetSteps(out string) error {
	if err := batch.DistrustObjects(out); err != nil {
		return err
	}
	for _, log := range slices.Concat(findLogs(out, buildLogName), findLogs(out, depsLogName)) {
		if err := safefile.BeforeWrite(); err != nil {
			return err
		}
		if err := os.Remove(log); err != nil {
			return err
		}
	}
	return nil
}
