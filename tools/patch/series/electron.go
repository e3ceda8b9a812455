package series

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"path"
	"strings"

	"pagelength/tools/base/textfile"
)

const (
	electronList   = ".patches"
	electronConfig = "config.json"
)

// electron reads config.json, and the list of each folder that it names.
func (l *loader) electron() error {
	l.Layout = Electron
	data, err := l.read(electronConfig)
	if err != nil {
		return err
	}
	var targets []struct {
		PatchDir string `json:"patch_dir"`
		Repo     string `json:"repo"`
	}
	if err := json.Unmarshal([]byte(textfile.Text(data)), &targets); err != nil {
		return fmt.Errorf(`%s is not a list of {"patch_dir", "repo"}: %w`, electronConfig, err)
	}
	if len(targets) == 0 {
		return fmt.Errorf("%s lists no folder of patches", electronConfig)
	}
	for _, target := range targets {
		// Both paths start above the tree, whose own folder is src.
		repo, inTree := strings.CutPrefix(path.Clean(target.Repo)+"/", "src/")
		if !inTree {
			return fmt.Errorf("%s: the repo %q is not src or a folder in it", electronConfig, target.Repo)
		}
		folder, err := l.electronFolder(target.PatchDir)
		if err != nil {
			return err
		}
		if err := l.lines(path.Join(folder, electronList), folder, strings.TrimSuffix(repo, "/")); err != nil {
			return err
		}
	}
	return nil
}

// electronFolder finds the end of patchDir that lies beside config.json.
func (l *loader) electronFolder(patchDir string) (string, error) {
	for rest, more := path.Clean(patchDir), true; more; _, rest, more = strings.Cut(rest, "/") {
		if _, err := fs.Stat(l.fsys, path.Join(rest, electronList)); err == nil {
			return rest, nil
		}
	}
	return "", fmt.Errorf("%s names %q, but no such folder with a %s file lies beside it",
		electronConfig, patchDir, electronList)
}
