package host

import (
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

func memory() uint64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return 0
	}
	//nolint:unconvert // Totalram has 32 bits on some architectures.
	return limitByCgroup(os.DirFS("/"), uint64(info.Totalram)*uint64(info.Unit))
}

// limitByCgroup lowers total to the tightest limit on this process's control
// group or one above it: the kernel reports a container its host's memory.
func limitByCgroup(root fs.FS, total uint64) uint64 {
	files := []string{"sys/fs/cgroup/memory.max", "sys/fs/cgroup/memory/memory.limit_in_bytes"}
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		group, unified := strings.CutPrefix(strings.TrimSpace(line), "0::")
		for ; unified && len(group) > 1; group = path.Dir(group) {
			files = append(files, path.Join("sys/fs/cgroup", group, "memory.max"))
		}
	}
	for _, file := range files {
		data, _ := fs.ReadFile(root, file)
		if limit, err := strconv.ParseUint(strings.TrimSpace(string(data)), 10, 64); err == nil {
			total = min(total, limit)
		}
	}
	return total
}
