package ship

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"pagelength/testing/toy"
	"pagelength/tools/build/pack"
	"pagelength/tools/project"
)

const nobody = 65534

func TestPackage(t *testing.T) {
	opts := pack.Options{Profile: os.Getenv("SHIP_PACKAGE"), Log: t.Output()}
	if opts.Profile == "" {
		t.Skip("skipped: SHIP_PACKAGE is not set")
	}
	p := must(project.Open(cmp.Or(os.Getenv("SHIP_PROJECT"), checkout), ""))(t)
	var made [2]*pack.Result
	for i := range made {
		start := time.Now()
		opts.Dir = t.TempDir()
		made[i] = must(pack.Package(t.Context(), p, opts))(t)
		t.Logf("packaged in %.0f s:\n%s", time.Since(start).Seconds(), toy.Read(t, made[i].Sums))
	}
	if toy.Read(t, made[0].Sums) != toy.Read(t, made[1].Sums) {
		t.Error("packaging twice gave different bytes")
	}
	t.Log(toy.Run(t, "ls", "-l", filepath.Dir(made[0].Sums)), toy.Run(t, "dpkg-deb", "--field", made[0].Deb))

	// Another user cannot enter a test's own folders.
	dir := must(os.MkdirTemp("/tmp", "ship-"))(t)
	defer os.RemoveAll(dir)
	check(t, os.Chmod(dir, 0o755))
	crpatch, home := filepath.Join(dir, "crpatch"), filepath.Join(dir, "home")
	toy.Run(t, "tar", "-xf", made[0].Archive, "-C", dir)
	toy.Run(t, "go", "build", "-o", crpatch, "pagelength/tools/cmd/crpatch")
	check(t, os.Mkdir(home, 0o700))
	cmd := exec.Command(crpatch, "verify", filepath.Join(dir, made[0].Launcher), "--five", "--expect", cmp.Or(os.Getenv("SHIP_EXPECT"), "page-length"))
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = home, append(os.Environ(), "HOME="+home, "TMPDIR="+home), t.Output(), t.Output()
	if os.Geteuid() == 0 {
		check(t, os.Chown(home, nobody, nobody))
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	check(t, cmd.Run())
}
