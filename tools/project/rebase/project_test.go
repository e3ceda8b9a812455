package rebase

import (
	"context"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pagelength/tools/project"
	"pagelength/tools/project/rebase/report"
)

const oldVersion, newVersion = "1.0.0.1", "2.0.0.2"

// A fork is a project whose tarballs come from a folder.
type fork struct {
	*testing.T
	dir, work string
}

func setUpFork(t *testing.T, root string) *fork {
	f := &fork{t, filepath.Join(root, "fork"), filepath.Join(root, "work")}
	upstream := twoFiles.with(texts{"a.txt": numbered("a", 5, "theirs"), "b.txt": "top\n" + numbered("b", 18, "same")})
	content := texts{"crpatch.json": `{"source": "official", "mirrors": ["../mirror"], "remotes": {"official": "../nowhere"}}`}
	for version, tree := range map[string]texts{oldVersion: twoFiles, newVersion: upstream} {
		name, tarball := "chromium-"+version+"-lite.tar.xz", tree.tar(t, "chromium/")
		sum := digest([]byte(tarball))
		texts{name: tarball, name + ".hashes": "sha256  " + sum + "  " + name + "\n"}.write(t, filepath.Join(root, "mirror"))
		if version == oldVersion {
			content["chromium.version"] = version + "\nofficial.sha256 = " + sum + "\n"
		}
	}
	content.write(t, f.dir)
	edits := []texts{{"a.txt": numbered("a", 5, "ours")}, {"b.txt": numbered("b", 5, "ours")}, {"b.txt": numbered("b", 5, "ours", 18, "same")}}
	seriesOf(twoFiles, edits...).write(t, filepath.Join(f.dir, "patches"))
	seriesOf(twoFiles.with(edits[2]), texts{"b.txt": numbered("b", 5, "ours, quickly", 18, "same")}).write(t, filepath.Join(f.dir, "profiles/quick/patches"))
	return f
}

func (f *fork) run(version string, opts Options) (*report.Report, error) {
	p, err := project.Open(f.dir, f.work)
	must(f, err)
	return Project(context.Background(), p, version, opts)
}

// own returns the project's files, less those of a rebase in progress.
func (f *fork) own() texts {
	all := readAll(f, f.dir)
	maps.DeleteFunc(all, func(name, _ string) bool { return strings.HasPrefix(name, ".crpatch") })
	return all
}

func (f *fork) resolve() {
	texts{"p1.patch.d/a.txt": numbered("a", 5, "both")}.write(f, filepath.Join(f.dir, conflictsDir))
}

func clearEnvironment(t *testing.T) {
	for _, name := range []string{"CRPATCH_SOURCE", "CRPATCH_MIRROR", "CRPATCH_TREE"} {
		t.Setenv(name, "")
	}
}

func TestSeriesAndPinMoveTogether(t *testing.T) {
	clearEnvironment(t)
	f := setUpFork(t, t.TempDir())
	before := readAll(t, f.dir)
	const statuses = "conflict merged absorbed merged"

	r, err := f.run(newVersion, Options{DryRun: true})
	if checkStatuses(t, r, err, statuses); !maps.Equal(readAll(t, f.dir), before) {
		t.Fatal("a dry run changed the project")
	}
	r, err = f.run(newVersion, Options{})
	if checkStatuses(t, r, err, statuses); !maps.Equal(f.own(), before) {
		t.Fatal("a rebase with conflicts changed the project")
	}
	if _, err := f.run("3.0.0.3", Options{}); err == nil || !strings.Contains(err.Error(), "has stopped here") {
		t.Errorf("a second rebase: %v", err)
	}
	if _, err := f.run("", Options{Action: Abort}); err != nil || !maps.Equal(readAll(t, f.dir), before) {
		t.Fatalf("abort left something: %v", err)
	}

	_, _ = f.run(newVersion, Options{})
	f.resolve()
	// Going on needs no source.
	must(t, os.RemoveAll(filepath.Join(f.work, "downloads")))
	must(t, os.RemoveAll(filepath.Join(f.dir, "../mirror")))
	r, err = f.run("", Options{Action: Continue})
	checkStatuses(t, r, err, "resolved merged absorbed merged")
	after := readAll(t, f.dir)
	if !strings.HasPrefix(after["chromium.version"], newVersion+"\n") || !strings.Contains(after["chromium.version"], "official.sha256") ||
		after["patches/series"] != "p1.patch\np2.patch\n" || !strings.Contains(after["patches/p1.patch"], "-theirs\n+both\n") ||
		!strings.Contains(after["profiles/quick/patches/p1.patch"], "@@ -3,7 +3,7 @@") || len(after) != len(before)-1 {
		t.Errorf("the project is now %q", after)
	}
}
