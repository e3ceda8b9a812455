package diff

import (
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/bluekeyes/go-gitdiff/gitdiff"
)

var rounds = flag.Int("rounds", 2, "how many commits the tests against git and GNU patch make up")

type fileSet = map[string]*Blob

func sameFiles(a, b fileSet) bool { return maps.EqualFunc(a, b, (*Blob).Equal) }

// peers runs git and GNU patch in a scratch repository.
type peers struct {
	t   *testing.T
	dir string
}

var peerCommands = map[string][]string{
	"git apply": {"git", "apply", "--whitespace=nowarn"},
	"git am":    {"git", "am", "-q", "--whitespace=nowarn"},
	"GNU patch": {"patch", "-p1", "-F0", "--force", "--silent", "--no-backup-if-mismatch"},
}

func newPeers(t *testing.T) *peers {
	version, _ := exec.Command("patch", "--version").Output()
	if _, err := exec.LookPath("git"); err != nil || os.PathSeparator != '/' || !strings.Contains(string(version), "GNU") {
		t.Skip("skipped: needs git, GNU patch, and a file system with modes")
	}
	p := &peers{t, t.TempDir()}
	p.git("init", "-q", "--template=")
	return p
}

func (p *peers) run(input string, args ...string) (string, error) {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Stdin = p.dir, strings.NewReader(input)
	cmd.Env = []string{
		"PATH=" + os.Getenv("PATH"), "GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_CONFIG_NOSYSTEM=1",
		"GIT_AUTHOR_NAME=A", "GIT_AUTHOR_EMAIL=a@example.com", "GIT_COMMITTER_NAME=A", "GIT_COMMITTER_EMAIL=a@example.com",
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=maintenance.auto", "GIT_CONFIG_VALUE_0=false",
	}
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func (p *peers) git(args ...string) string {
	p.t.Helper()
	out, err := p.run("", append([]string{"git"}, args...)...)
	if err != nil {
		p.t.Fatalf("git %v: %v\n%s", args, err, out)
	}
	return out
}

func (p *peers) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

// lay makes the work tree hold just these files.
func (p *peers) lay(files fileSet) {
	for name := range p.read() {
		p.check(os.Remove(filepath.Join(p.dir, name)))
	}
	for name, file := range files {
		p.check(os.WriteFile(filepath.Join(p.dir, name), file.Data, fs.FileMode(file.Mode).Perm()))
	}
}

func (p *peers) read() fileSet {
	files := fileSet{}
	entries, err := os.ReadDir(p.dir)
	p.check(err)
	for _, entry := range slices.DeleteFunc(entries, fs.DirEntry.IsDir) {
		data, err := os.ReadFile(filepath.Join(p.dir, entry.Name()))
		p.check(err)
		files[entry.Name()] = &Blob{data, Regular}
		if info, err := entry.Info(); err == nil && info.Mode()&0o100 != 0 {
			files[entry.Name()].Mode = Executable
		}
	}
	return files
}

func (p *peers) commit(files fileSet, message string) string {
	p.lay(files)
	p.git("add", "-A")
	p.git("commit", "-q", "--allow-empty", "-m", message)
	return strings.TrimSpace(p.git("rev-parse", "HEAD"))
}

// apply has a peer patch the files, which are those of the commit base. It
// returns nil and the peer's words if that refuses.
func (p *peers) apply(peer, patch, base string, files fileSet) (fileSet, string) {
	p.lay(files)
	if peer == "git am" {
		p.check(os.RemoveAll(filepath.Join(p.dir, ".git", "rebase-apply")))
		p.git("reset", "-q", base)
	}
	if out, err := p.run(patch, peerCommands[peer]...); err != nil {
		return nil, out
	}
	return p.read(), ""
}

// sourceLines look like code, and hold what mail programs stumble over.
func sourceLines(r *rand.Rand, n int) []string {
	kinds := []string{
		"  int x%d = 3D;\n", "\tcall(%d);\n", "  // Zoë's note %d\n", "  y%d =\n", "  z(%d); \n", "From line %d on\n",
		"  // This comment, number %d, is so long that a mail program will want to wrap it somewhere.\n",
	}
	lines := make([]string, n)
	for i := range lines {
		lines[i] = "\n"
		if r.IntN(6) > 0 {
			lines[i] = fmt.Sprintf(kinds[r.IntN(len(kinds))], r.IntN(1e6))
		}
	}
	return lines
}

// madeUpCommit returns files before and after a commit that does a bit of all.
func madeUpCommit(r *rand.Rand) (before, after fileSet) {
	text := func(n int) *Blob { return blob(strings.Join(sourceLines(r, n), "") + "end();\n") }
	edited := func(b *Blob) *Blob {
		lines := slices.Collect(strings.Lines(string(b.Data)))
		for range 2 {
			i := r.IntN(len(lines) - 2)
			lines = slices.Replace(lines, i, i+r.IntN(2), append(sourceLines(r, r.IntN(3)), "  added();\n")...)
		}
		return blob(strings.Join(lines, ""))
	}
	before = fileSet{"edited": text(30), "gone": text(3), "old": text(40), "tool": text(9), "z": text(20)}
	after = fileSet{
		"added": blob(strings.Join(sourceLines(r, 5), "")), "edited": edited(before["edited"]),
		"renamed": edited(before["old"]), "tool": {before["tool"].Data, Executable}, "z": edited(before["z"]),
	}
	after["edited"].Data = append(after["edited"].Data, "no newline"...)
	return before, after
}

// ourReading applies a patch, and returns the files or the words of the refusal.
func ourReading(text string, before fileSet) (*Patch, fileSet, string) {
	p, err := Parse("x.patch", []byte(text), p1)
	if err != nil {
		return nil, nil, err.Error()
	}
	out := p.Apply(before)
	if len(out.Failures) > 0 {
		return nil, nil, out.Failures[0].String()
	}
	after := maps.Clone(before)
	out.Commit(after)
	maps.DeleteFunc(after, func(_ string, b *Blob) bool { return b == nil })
	return p, after, ""
}

// TestMangledPatches damages git's patches in many ways. We must get the files
// that were meant, or where the damage has destroyed them those that a peer
// gets, or refuse and name the cause. Then we add an edit to the patch, and
// each peer must read what we wrote.
func TestMangledPatches(t *testing.T) {
	peers := newPeers(t)
	tally := map[string]int{}
	for round := range *rounds {
		r := rand.New(rand.NewPCG(6, uint64(round)))
		before, after := madeUpCommit(r)
		base := peers.commit(before, "Base")
		peers.commit(after, "Change things\n\nThis is why.")
		mail := peers.git("format-patch", "-1", "--stdout", "-M")
		for _, m := range manglers {
			text := m.mangle(r, mail)
			p, got, refusal := ourReading(text, before)
			matched := false
			for peer := range peerCommands {
				theirs, _ := peers.apply(peer, text, base, before)
				matched = matched || theirs != nil && sameFiles(theirs, got)
				if sameFiles(theirs, after) {
					tally[peer+": the meant bytes"]++
				} else if theirs != nil {
					tally[peer+": other bytes"]++
				}
			}
			switch {
			case refusal != "" && m.cause != "" && regexp.MustCompile(m.cause).MatchString(refusal):
				tally["we: refused with the cause"]++
			case refusal != "":
				t.Errorf("round %d, %s: refused with %s", round, m.name, refusal)
			case sameFiles(got, after):
				tally["we: the meant bytes"]++
				tally["they read what we wrote"] += peers.readOurRewrite(m.name, p, base, before)
			case matched && m.cause != "":
				tally["we: a peer's other bytes"]++
			default:
				t.Errorf("round %d, %s: misread\n%s", round, m.name, text)
			}
		}
	}
	t.Log(*rounds*len(manglers), "patches:", tally)
}

// readOurRewrite returns how many peers read the patch after an edit of ours.
func (p *peers) readOurRewrite(name string, patch *Patch, base string, before fileSet) (read int) {
	_, want, _ := ourReading(string(patch.raw), before)
	want["z"] = blob("first();\n" + string(want["z"].Data))
	data, err := patch.Rewrite([]Change{{Path: "z", Old: before["z"], New: want["z"]}}, RewriteOptions{})
	if err != nil {
		p.t.Fatalf("%s: %v\n%s", name, err, patch.raw)
	}
	for peer := range peerCommands {
		// A patch stays a bare diff, or CRLF throughout, if it was saved so.
		if peer == "git am" && patch.Header == "" || peer == "git apply" && patch.crlf {
			continue
		}
		// The author's message stays too, and only git am passes over all of one.
		if peer != "git am" && strings.Contains(patch.Header, "@@") {
			continue
		}
		if got, words := p.apply(peer, string(data), base, before); !sameFiles(got, want) {
			p.t.Errorf("%s: %s misreads our rewrite: %s\n%s", name, peer, words, data)
		}
		read++
	}
	return read
}

// TestPeersReadOurPatches covers awkward lines, names and messages.
func TestPeersReadOurPatches(t *testing.T) {
	peers := newPeers(t)
	const example = "--- a/f0\n+++ b/f0\n@@ -1 +1 @@\n-x\n+y\n"
	message := Message{Subject: "Why", Author: "Zoë", Email: "z@example.com", Body: "As in\n" + example + "---\n" + indent(example)}
	for round := range *rounds {
		r := rand.New(rand.NewPCG(7, uint64(round)))
		changes := []Change{{Path: "was empty", Old: blob("")}, {Path: "is empty é", New: blob("")}}
		for i := range 40 {
			// git am would need --keep-cr, and GNU patch reads no binary diff.
			text := func(lines []string) *Blob { return blob(strings.ReplaceAll(strings.Join(lines, ""), "\r", "")) }
			lines := randomLines(r, r.IntN(30))
			changes = append(changes, Change{Path: fmt.Sprint("f", i), Old: text(lines), New: text(mutate(r, lines))})
		}
		before := fileSet{}
		for _, c := range changes {
			if c.Old != nil {
				before[c.Path] = c.Old
			}
		}
		base := peers.commit(before, "Base")
		text := MailHeader(message) + string(Format(changes))
		patch, want, _ := ourReading(text, before)
		restated, err := Restate(patch.Files, p1)
		peers.check(err)
		for peer := range peerCommands {
			for _, text := range []string{text, MailHeader(message) + restated} {
				if got, words := peers.apply(peer, text, base, before); !sameFiles(got, want) {
					t.Errorf("round %d: %s misreads our patch: %s", round, peer, words)
				}
			}
		}
	}
}

// TestAgreesWithGoGitDiff compares our parser with another on git's own patches.
func TestAgreesWithGoGitDiff(t *testing.T) {
	peers := newPeers(t)
	for round := range *rounds {
		before, after := madeUpCommit(rand.New(rand.NewPCG(8, uint64(round))))
		peers.commit(before, "Base")
		peers.commit(after, "Change things")
		mail := peers.git("format-patch", "-1", "--stdout", "-M", fmt.Sprint("-U", round%4))
		theirs, header, err := gitdiff.Parse(strings.NewReader(mail))
		peers.check(err)
		p := mustParse(t, mail, p1)
		var got, want []string
		for _, f := range p.Files {
			got = append(got, fmt.Sprint(f.Path, f.Create, f.Delete, f.From != "", f.OldID, f.NewID))
			for _, h := range f.Hunks {
				got = append(got, fmt.Sprint(h.OldStart, h.NewStart, h.Leading, h.Trailing, h.Heading), string(h.Old), string(h.New))
			}
		}
		for _, f := range theirs {
			name := f.NewName
			if f.IsDelete {
				name = f.OldName
			}
			want = append(want, fmt.Sprint(name, f.IsNew, f.IsDelete, f.IsRename, f.OldOIDPrefix, f.NewOIDPrefix))
			for _, h := range f.TextFragments {
				numbers := fmt.Sprint(h.OldPosition, h.NewPosition, h.LeadingContext, h.TrailingContext, h.Comment)
				want = append(want, numbers, sideOf(h, gitdiff.Line.Old), sideOf(h, gitdiff.Line.New))
			}
		}
		if p.Header != header || !slices.Equal(got, want) {
			t.Errorf("round %d: got %q, want %q", round, got, want)
		}
	}
}

func sideOf(h *gitdiff.TextFragment, has func(gitdiff.Line) bool) string {
	var b strings.Builder
	for _, line := range h.Lines {
		if has(line) {
			b.WriteString(line.Line)
		}
	}
	return b.String()
}

// TestFuzzAgreesWithGNUPatch lets upstream change the lines around our hunks.
func TestFuzzAgreesWithGNUPatch(t *testing.T) {
	peers := newPeers(t)
	guesses := 0
	for round := range 50 * *rounds {
		r := rand.New(rand.NewPCG(9, uint64(round)))
		var old []string
		for i := range 40 {
			old = append(old, fmt.Sprintf("  line %d\n", i))
		}
		edit := func(tag string, times int) *Blob {
			lines := slices.Clone(old)
			for n := range times {
				i := r.IntN(len(lines))
				lines = slices.Replace(lines, i, i+r.IntN(2), fmt.Sprintf("  %s %d\n", tag, n))
			}
			return blob(strings.Join(lines, ""))
		}
		text := string(Format([]Change{{Path: "f", Old: edit("", 0), New: edit("ours", 2)}}))
		upstream := fileSet{"f": edit("theirs", 3)}
		peers.lay(upstream)
		_, err := peers.run(text, "patch", "-p1", "--force", "--no-backup-if-mismatch", "-r", "-")
		out := mustParse(t, text, p1).ApplyFuzzy(upstream, Fuzz{Lines: 2})
		if err != nil {
			continue
		}
		if len(out.Failures) > 0 || !out.Changes[0].New.Equal(peers.read()["f"]) {
			t.Fatalf("round %d: %v\n%s\n%s", round, out.Failures, text, upstream["f"].Data)
		}
		guesses += len(out.Guesses)
	}
	if guesses < 10 {
		t.Errorf("only %d hunks needed fuzz", guesses)
	}
}
