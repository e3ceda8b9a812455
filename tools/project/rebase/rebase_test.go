package rebase

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pagelength/tools/patch/diff"
	"pagelength/tools/project/rebase/report"
)

var twoFiles = texts{"a.txt": numbered("a"), "b.txt": numbered("b")}

func TestKindsOfChange(t *testing.T) {
	old := twoFiles.with(texts{"c.txt": numbered("c"), "d.txt": numbered("d"), "e.txt": numbered("e")})
	f := setUp(t, old,
		texts{"b.txt": "top\n" + numbered("b"), "c.txt": numbered("c", 12, "near"), "d.txt": numbered("d", 11, "d line 11!"), "e.txt": numbered("e", 10, "ours")},
		texts{"a.txt": numbered("a", 10, "ours")}, texts{"b.txt": numbered("b", 10, "ours")}, texts{"c.txt": numbered("c", 10, "ours")},
		texts{"d.txt": numbered("d", 10, "ours")}, texts{"e.txt": numbered("e", 10, "ours")})
	r := f.run(Options{}, "unchanged merged merged resolved absorbed")
	for i, want := range []report.Change{report.None, report.Offsets, report.Context, report.Content, report.Content} {
		if r.Patches[i].Change != want {
			t.Errorf("%s: change %s, want %s", r.Patches[i].Name, r.Patches[i].Change, want)
		}
	}
	if len(r.Patches[2].Files[0].Warnings) != 1 {
		t.Error("no warning of upstream's edit next to ours")
	}
	f.gives(texts{
		"a.txt": numbered("a", 10, "ours"), "b.txt": "top\n" + numbered("b", 10, "ours"),
		"c.txt": numbered("c", 10, "ours", 12, "near"), "d.txt": numbered("d", 10, "ours", 11, "d line 11!"),
	})
	in, out := readAll(t, f.Patches), readAll(t, f.Out)
	if out["p1.patch"] != in["p1.patch"] || out["p5.patch"] != "" || len(out) != 5 || !strings.HasPrefix(out["p4.patch"], "Why p4.patch exists.") {
		t.Errorf("the output is %q", out)
	}
}

func TestUpstreamDeletesTheFirstOfTwoFiles(t *testing.T) {
	f := setUp(t, twoFiles, texts{"a.txt": "", "b.txt": "top\n" + numbered("b")},
		texts{"a.txt": numbered("a", 5, "ours"), "b.txt": numbered("b", 5, "ours")}, texts{"b.txt": numbered("b", 5, "ours", 15, "more")})
	r := f.run(Options{}, "conflict merged")
	first := r.Patches[0].Files
	if out := readAll(t, f.Out); first[0].Status != report.Conflict || first[1].Status != report.Merged ||
		out["series"] != "p1.patch\np2.patch\n" || !strings.Contains(out["p1.patch"], "a/a.txt") {
		t.Fatalf("got %+v and %q", first, out["p1.patch"])
	}
	must(t, os.Remove(first[0].MarkerFile))
	f.run(Options{Action: Continue}, "resolved merged")
	f.gives(texts{"b.txt": "top\n" + numbered("b", 5, "ours", 15, "more")})
}

func stopped(t *testing.T) (*fixture, *report.Report) {
	f := setUp(t, twoFiles, texts{"a.txt": numbered("a", 5, "theirs"), "b.txt": numbered("b", 5, "theirs")},
		texts{"a.txt": numbered("a", 5, "ours")},
		texts{"a.txt": numbered("a", 5, "ours", 7, "builds on it")},
		texts{"a.txt": numbered("a", 5, "ours", 7, "builds on it", 18, "far")},
		texts{"b.txt": numbered("b", 5, "ours")})
	return f, f.run(Options{}, "conflict conflict merged conflict")
}

var resolvedBoth = texts{"a.txt": numbered("a", 5, "both", 7, "builds on it", 18, "far"), "b.txt": numbered("b", 5, "both")}

func TestOneRunFindsEveryConflictAndWhatItBlocks(t *testing.T) {
	f, r := stopped(t)
	if !slices.Equal(r.Patches[0].Blocks, []string{"p2.patch"}) || r.Patches[1].Files[0].MarkerFile != "" {
		t.Errorf("got %+v and %+v", r.Patches[0], r.Patches[1])
	}
	marked, _ := os.ReadFile(r.Patches[0].Files[0].MarkerFile)
	if want := fmt.Sprintf("a line 4\n<<<<<<< ours: p1.patch\nours\n||||||| base: %s\na line 5\n=======\ntheirs\n>>>>>>> upstream: %s\na line 6\n", r.From, r.To); !strings.Contains(string(marked), want) {
		t.Errorf("the marker file is\n%s", marked)
	}

	// A file that is half done stays as it is, while the other is taken.
	half := strings.Replace(string(marked), "\nours\n", "\nthinking\n", 1)
	resolve(t, r.Patches[0].Files[0], half)
	resolve(t, r.Patches[3].Files[0], numbered("b", 5, "both"))
	f.run(Options{Action: Continue}, "conflict conflict merged resolved")
	if now, _ := os.ReadFile(r.Patches[0].Files[0].MarkerFile); string(now) != half {
		t.Errorf("the half-resolved file became\n%s", now)
	}
	resolve(t, r.Patches[0].Files[0], numbered("a", 5, "both"))
	f.run(Options{Action: Continue}, "resolved merged merged resolved")
	f.gives(resolvedBoth)
}

func TestResolutionIsRememberedForTheNextVersion(t *testing.T) {
	f, r := stopped(t)
	resolve(t, r.Patches[0].Files[0], numbered("a", 5, "both", 12, "outside the markers"))
	resolve(t, r.Patches[3].Files[0], numbered("b", 5, "both"))
	f.run(Options{Action: Continue}, "resolved merged merged resolved")

	f.upstream = texts{"a.txt": "canary\n" + f.upstream["a.txt"], "b.txt": numbered("b", 5, "theirs, again")}
	f.upstream.write(t, f.To)
	f.Out += "2"
	r = f.run(Options{}, "resolved merged merged conflict")
	if got := r.Patches[0].Files[0].Reasons; len(got) != 1 || got[0] != "remembered" {
		t.Errorf("reasons %v", got)
	}
	f.run(Options{Action: Skip}, "resolved merged merged")
	f.gives(texts{"a.txt": "canary\n" + numbered("a", 5, "both", 7, "builds on it", 12, "outside the markers", 18, "far")})
}

func TestResolvedFileAsEditorsSaveIt(t *testing.T) {
	crlf := func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") }
	utf16 := "\xff\xfe"
	for _, c := range []byte(crlf(numbered("b", 5, "both"))) {
		utf16 += string([]byte{c, 0})
	}
	f, r := stopped(t)
	resolve(t, r.Patches[0].Files[0], "\ufeff"+strings.TrimSuffix(strings.Replace(numbered("a", 5, "both"), "\n", "\r\n", 7), "\n"))
	resolve(t, r.Patches[3].Files[0], utf16)
	f.run(Options{Action: Continue}, "resolved merged merged resolved")
	f.gives(resolvedBoth)
}

func TestEditsAreNotOverwritten(t *testing.T) {
	f, r := stopped(t)
	resolve(t, r.Patches[3].Files[0], numbered("b", 5, "both"))
	texts{"p4.patch": "my own attempt"}.write(t, f.Out)
	if _, err := Between(context.Background(), f.Trees, f.work, Options{Action: Continue}); err == nil || !strings.Contains(err.Error(), "not overwriting") {
		t.Errorf("got %v", err)
	}
	_, err := Between(context.Background(), Trees{Out: f.Out}, f.work, Options{Action: Abort})
	if left := readAll(t, f.Out); err != nil || !maps.Equal(left, texts{"p4.patch": "my own attempt"}) {
		t.Errorf("abort left %q, %v", left, err)
	}
}

func TestLostStateKeepsResolutions(t *testing.T) {
	f, r := stopped(t)
	resolve(t, r.Patches[0].Files[0], numbered("a", 5, "both"))
	resolve(t, r.Patches[3].Files[0], numbered("b", 5, "both"))
	texts{stateFile: "", inputsFile: "", ".crpatch-journal": ""}.write(t, f.Out)
	f.run(Options{}, "resolved merged merged resolved")
	f.gives(resolvedBoth)
}

func TestWholeFiles(t *testing.T) {
	a, b := numbered("a"), numbered("b")
	for name, c := range map[string]struct {
		upstream, ours texts
		status         string
	}{
		"we add a file":            {texts{"b.txt": "x\n"}, texts{"n.txt": "new\n"}, "unchanged"},
		"both add the same":        {texts{"n.txt": "new\n"}, texts{"n.txt": "new\n"}, "absorbed"},
		"both add, differently":    {texts{"n.txt": "theirs\n"}, texts{"n.txt": "new\n"}, "conflict"},
		"both delete":              {texts{"a.txt": ""}, texts{"a.txt": ""}, "absorbed"},
		"we delete what changed":   {texts{"a.txt": a + "more\n"}, texts{"a.txt": ""}, "conflict"},
		"we delete what moved":     {texts{"a.txt": "", "sub/a.txt": a}, texts{"a.txt": ""}, "resolved"},
		"both change a binary":     {texts{"b.txt": b + "\x00"}, texts{"b.txt": "\x00" + b}, "conflict"},
		"moved to two like places": {texts{"a.txt": "", "x/a.txt": a, "y/a.txt": a}, texts{"a.txt": a + "more\n"}, "conflict"},
		"same name, other text":    {texts{"a.txt": "", "x/a.txt": b}, texts{"a.txt": a + "more\n"}, "conflict"},
		"a part of another type":   {texts{"a.txt": "", "a.css": a}, texts{"a.txt": a + "more\n"}, "conflict"},
	} {
		t.Run(name, func(t *testing.T) { setUp(t, twoFiles, c.upstream, c.ours).run(Options{}, c.status) })
	}
}

func TestRenameOfAFileThatUpstreamEdits(t *testing.T) {
	f := setUp(t, twoFiles, texts{"a.txt": numbered("a", 1, "theirs")})
	blobs := texts{"old": numbered("a"), "new": numbered("a", 9, "ours")}.blobs()
	text := diff.Format([]diff.Change{{From: "a.txt", Path: "c.txt", Old: blobs["old"], New: blobs["new"]}})
	texts{"series": "p.patch\n", "p.patch": string(text)}.write(t, f.Patches)
	f.run(Options{}, "merged")
	f.gives(texts{"a.txt": "", "c.txt": numbered("a", 1, "theirs", 9, "ours")})
}

func TestMovedFiles(t *testing.T) {
	old := texts{"ui/page.html": numbered("<p>"), "ui/list.html": numbered("<li>"), "net/v4_store.cc": numbered("store"), "far/one.cc": numbered("one")}
	upstream := texts{
		"ui/page.html": "", "ui/page.html.ts": "html`\n" + numbered("<p>"), "ui/list.html": "", "ui/list.html.ts": numbered("<li>"),
		"net/v4_store.cc": "", "net/sb_store.cc": numbered("store", 1, "theirs"), "far/one.cc": "", "else/where.cc": numbered("one"),
	}
	f := setUp(t, old, upstream,
		texts{"ui/page.html": numbered("<p>", 9, "ours"), "net/v4_store.cc": numbered("store", 9, "ours")},
		texts{"net/v4_store.cc": numbered("store", 9, "ours", 10, "more")},
		texts{"ui/list.html": numbered("<li>", 9, "[[polymerBinding]]")},
		texts{"far/one.cc": numbered("one", 9, "ours")})
	f.run(Options{}, "resolved resolved conflict conflict")
	f.run(Options{Action: Skip, Patch: "p3", Moved: map[string]string{"far/one.cc": "else/where.cc"}}, "resolved resolved resolved")
	f.gives(texts{
		"ui/page.html.ts": "html`\n" + numbered("<p>", 9, "ours"), "net/sb_store.cc": numbered("store", 1, "theirs", 9, "ours", 10, "more"),
		"else/where.cc": numbered("one", 9, "ours"),
	})
}

func TestArchivesAndRepositories(t *testing.T) {
	upstream := texts{"a.txt": "", "sub/a.txt": numbered("a", 1, "theirs")}
	want := texts{"sub/a.txt": numbered("a", 1, "theirs", 9, "ours")}
	t.Run("tar", func(t *testing.T) {
		f := setUp(t, twoFiles, upstream, texts{"a.txt": numbered("a", 9, "ours")})
		texts{"old.tar": twoFiles.tar(t, ""), "new.tar": f.upstream.tar(t, "chromium-2/")}.write(t, f.work)
		f.From, f.To = filepath.Join(f.work, "old.tar"), filepath.Join(f.work, "new.tar")
		f.run(Options{}, "resolved")
		f.gives(want)
	})
	t.Run("git", func(t *testing.T) {
		if _, err := exec.LookPath("git"); err != nil {
			t.Skip("git is not installed")
		}
		f := setUp(t, twoFiles, upstream, texts{"a.txt": numbered("a", 9, "ours")})
		repo := filepath.Join(t.TempDir(), "src@home")
		git := func(args ...string) {
			settings := []string{"-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "core.autocrlf=false", "--git-dir", repo}
			if out, err := exec.Command("git", append(settings, args...)...).CombinedOutput(); err != nil {
				t.Fatalf("git %v: %s", args, out)
			}
		}
		git("init", "--bare")
		for _, dir := range []string{f.From, f.To} {
			git("--work-tree", dir, "add", "-A")
			git("--work-tree", dir, "commit", "-m", "roll")
		}
		f.From, f.To = repo+"@HEAD~1", repo
		f.run(Options{}, "resolved")
		f.gives(want)
	})
}

// Whatever the series and upstream, a rebase that ends has written patches that
// apply exactly, and every line that either side added is in the result.
func TestRandomSeries(t *testing.T) {
	r, ended := rand.New(rand.NewPCG(4, 4)), 0
	for range 60 {
		serial := 0
		edit := func(now texts) texts {
			name := []string{"a.txt", "b.txt"}[r.IntN(2)]
			lines, at := strings.SplitAfter(now[name], "\n"), r.IntN(20)
			serial++
			return texts{name: strings.Join(slices.Insert(lines, at, fmt.Sprintf("added %d.\n", serial)), "")}
		}
		upstream, ours := twoFiles.with(edit(twoFiles)), twoFiles
		upstream = upstream.with(edit(upstream))
		var edits []texts
		for range 4 {
			edits = append(edits, edit(ours))
			ours = ours.with(edits[len(edits)-1])
		}
		f := setUp(t, twoFiles, upstream, edits...)
		result, err := Between(context.Background(), f.Trees, f.work, Options{})
		if result == nil || len(result.Patches) != 4 {
			t.Fatalf("got %+v, %v", result, err)
		} else if err != nil {
			continue
		}
		want := texts{}
		for name, base := range twoFiles {
			// No two sides added at one spot, so each gap has one side's lines.
			mine, theirs := ours[name], upstream[name]
			for line := range strings.Lines(base) {
				var a, b string
				a, mine, _ = strings.Cut(mine, line)
				b, theirs, _ = strings.Cut(theirs, line)
				want[name] += a + b + line
			}
		}
		f.gives(want)
		ended++
	}
	if ended < 30 {
		t.Errorf("only %d rebases ended", ended)
	}
}
