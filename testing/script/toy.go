package script

import (
	"bytes"
	_ "embed"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/rogpeppe/go-internal/txtar"
)

var (
	//go:embed toy.txtar
	toyFiles []byte
	//go:embed steps.txtar
	stepsFiles []byte
)

func toy(ts *testscript.TestScript, _ bool, args []string) {
	ts.Setenv("CRPATCH_SKIP_HOST_CHECKS", "1")
	if slices.Contains(args, "steps") {
		extract(ts, stepsFiles)
		const source = "mirror/chromium-1.2.3.4-lite.tar.xz"
		tarball(ts, false, []string{"chromium", source, "fork/chromium.version", "official.sha256"})
		tarball(ts, false, []string{"blocker", "mirror/blocker.tar.xz"})
		replace(ts, false, []string{"fork/crpatch.json", "DIGEST", ts.Getenv("SHA256")})
		return
	}
	extract(ts, toyFiles)
	tarball(ts, false, []string{"new", "mirror/chromium-156.0.8078.159-lite.tar.xz"})
	tarball(ts, false, []string{"old", "mirror/chromium-150.0.7871.100-lite.tar.xz"})
	ts.Setenv("PATH", ts.MkAbs("stand-ins")+string(filepath.ListSeparator)+ts.Getenv("PATH"))
	ts.Setenv("CRPATCH_PROFILE", "toy")
	ts.Setenv("SOURCE_DATE_EPOCH", "1700000000")
}

// extract writes an archive's files. A script becomes a program, and both/ goes to old/ and new/.
func extract(ts *testscript.TestScript, archive []byte) {
	for _, file := range txtar.Parse(archive).Files {
		names := []string{file.Name}
		if shared, ok := strings.CutPrefix(file.Name, "both/"); ok {
			names = []string{"old/" + shared, "new/" + shared}
		}
		mode := os.FileMode(0o644)
		if bytes.HasPrefix(file.Data, []byte("#!")) {
			mode = 0o755
		}
		for _, name := range names {
			ts.Check(os.MkdirAll(filepath.Dir(ts.MkAbs(name)), 0o777))
			ts.Check(os.WriteFile(ts.MkAbs(name), file.Data, mode))
		}
	}
}
