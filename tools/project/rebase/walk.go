package rebase

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
)

// walkRealm lists a realm's files in a folder, in no order. It is most of a
// forecast's time, so unlike fs.WalkDir it sorts nothing and uses several cores.
// A folder that cannot be read holds no candidate.
func walkRealm(ctx context.Context, root, home string) []string {
	var (
		group errgroup.Group
		mutex sync.Mutex
		names []string
		visit func(dir string)
	)
	group.SetLimit(4)
	visit = func(dir string) {
		f, err := os.Open(filepath.Join(root, dir))
		if err != nil {
			return
		}
		entries, _ := f.ReadDir(-1)
		f.Close()
		var here []string
		for _, e := range entries {
			switch name := strings.TrimPrefix(dir+"/"+e.Name(), "/"); {
			case !e.IsDir():
				here = append(here, name)
			case dir == thirdParty || name == "out" || e.Name()[0] == '.' || ctx.Err() != nil:
			case strings.Count(name, "/") > 1 || !group.TryGo(func() error { visit(name); return nil }):
				visit(name)
			}
		}
		mutex.Lock()
		defer mutex.Unlock()
		names = append(names, here...)
	}
	visit(home)
	_ = group.Wait()
	return names
}
