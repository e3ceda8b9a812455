package browser

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// Program returns the real program behind a launcher script, which is the path of
// the same name that the script holds. Any other browser is its own program.
func Program(binary string) string {
	for _, path := range scriptPaths(binary) {
		info, err := os.Stat(path)
		if err == nil && !info.IsDir() && filepath.Base(path) == filepath.Base(binary) {
			return path
		}
	}
	return binary
}

// absolutePath matches a path in a script, either in quotes or as a bare word.
var absolutePath = regexp.MustCompile(`'(/[^']+)'|"(/[^"$]+)"|(/[^\s"':;$]+)`)

// scriptPaths lists the absolute paths in a script, and none for any other file.
func scriptPaths(program string) []string {
	file, err := os.Open(program)
	if err != nil {
		return nil
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, 64<<10))
	if !strings.HasPrefix(string(start), "#!") {
		return nil
	}
	var paths []string
	for _, match := range absolutePath.FindAllStringSubmatch(string(start), -1) {
		paths = append(paths, filepath.SplitList(match[1]+match[2]+match[3])...)
	}
	return paths
}
