package build

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// importFromZip packs a module that holds its argument, imports it, and prints
// the value and whether the module was compiled.
const importFromZip = `
import sys, zipfile
with zipfile.ZipFile("modules.zip", "w") as archive:
    archive.writestr("packed.py", "value = " + sys.argv[1])
compiled = set()
sys.addaudithook(lambda event, args: event == "compile" and compiled.add(args[1]))
sys.path.insert(0, "modules.zip")
import packed
print(packed.value, packed.__file__ in compiled, end="")
`

func TestPythonCompilesAZippedModuleOnlyWhenItHasChanged(t *testing.T) {
	if _, err := exec.LookPath("python3"); err != nil {
		t.Skip("skipped: no python3")
	}
	work := t.TempDir()
	env, err := pythonEnv(work)
	if err != nil {
		t.Fatal(err)
	}
	expect := func(value, want string) {
		t.Helper()
		cmd := exec.Command("python3", "-c", importFromZip, value)
		cmd.Dir, cmd.Env = work, append(os.Environ(), env...)
		if got, err := cmd.CombinedOutput(); err != nil || string(got) != want {
			t.Fatalf("got %q, %v; want %q", got, err, want)
		}
	}
	expect("1", "1 True")
	expect("1", "1 False")
	expect("2", "2 True")

	// A loss of power may leave the cache's files empty.
	cached, _ := filepath.Glob(filepath.Join(work, "python", "zipped", "*"))
	for _, name := range cached {
		if err := os.Truncate(name, 0); err != nil {
			t.Fatal(err)
		}
	}
	expect("2", "2 True")
}
