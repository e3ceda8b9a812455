package rebase

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
)

// The files in testdata/version1.txtar are as release 1 left them. Never regenerate them.
func versionOne(t *testing.T) *fixture {
	f := setUp(t, twoFiles, texts{"a.txt": numbered("a", 5, "theirs"), "b.txt": numbered("b", 5, "theirs")},
		texts{"a.txt": numbered("a", 5, "ours")}, texts{"b.txt": numbered("b", 5, "ours")})
	data, err := os.ReadFile("testdata/version1.txtar")
	must(t, err)
	root := filepath.Dir(f.Out)
	stored := strings.NewReplacer("\r\n", "\n", "$ROOT/", strings.ReplaceAll(root+string(filepath.Separator), `\`, `\\`)).Replace(string(data))
	for _, file := range txtar.Parse([]byte(stored)).Files {
		texts{file.Name: string(file.Data)}.write(t, root)
	}
	f.Trees = Trees{Out: f.Out}
	return f
}

func TestVersionOneStillReads(t *testing.T) {
	f := versionOne(t)
	f.run(Options{Action: Continue}, "resolved resolved")
	f.gives(texts{"a.txt": numbered("a", 5, "both"), "b.txt": numbered("b", 5, "both")})
}

func TestAbortForgetsWhatVersionOneLearned(t *testing.T) {
	f := versionOne(t)
	_, err := Between(context.Background(), f.Trees, f.work, Options{Action: Abort})
	if left := readAll(t, filepath.Join(f.work, "resolutions")); err != nil || len(left) > 0 {
		t.Errorf("abort left %q, %v", left, err)
	}
}

func TestNewerFormatsAreRefused(t *testing.T) {
	for _, pattern := range []string{"out/" + stateFile, "work/resolutions/*/*.json"} {
		f := versionOne(t)
		names, _ := filepath.Glob(filepath.Join(filepath.Dir(f.Out), pattern))
		must(t, os.WriteFile(names[0], []byte(`{"version": 3}`), 0o666))
		if _, err := Between(context.Background(), f.Trees, f.work, Options{Action: Continue}); err == nil || !strings.Contains(err.Error(), "newer crpatch") {
			t.Errorf("%s: %v", pattern, err)
		}
	}
}
