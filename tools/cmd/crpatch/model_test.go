package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pagelength/testing/sourcetest"
	"pagelength/tools/patch/stack"
)

// model is all that the user knows: they have typed some words into some files.
// Each word has to stay in a patch, or in a file that status lists. It may go
// only by a command that is meant to remove things, and then a copy has to stay.
type model struct {
	*world
	random *rand.Rand
	// words maps each word that is still wanted to its file.
	words map[string]string
	count int
	log   []string
	// ran counts the commands by their exit codes.
	ran map[int]int
}

func (m *model) pick(choices ...string) string { return choices[m.random.IntN(len(choices))] }

func (m *model) patch() string {
	return m.pick(append(strings.Fields(m.read("fork/patches/series")), "a.patch")...)
}

// file returns one that the user has edited, if there is any.
func (m *model) file() string { return m.pick(append(slices.Sorted(maps.Values(m.words)), "f.cc")...) }

// edit types a new word into an old or a new file, which may get an old time.
func (m *model) edit() {
	m.count++
	word := fmt.Sprintf("word%d_", m.count)
	file := m.pick("f.cc", "g.cc", "d/h.cc", "o/ours.h", "n/c.cc", "e/"+word[:len(word)-1]+".cc")
	lines := slices.Collect(strings.Lines(m.read("tree/" + file)))
	if len(lines) == 0 && !strings.HasPrefix(file, "e/") {
		return
	}
	lines = slices.Insert(lines, m.random.IntN(len(lines)+1), word+";\n")
	m.write("tree/"+file, strings.Join(lines, ""))
	if m.random.IntN(2) == 0 {
		sourcetest.Must(m, os.Chtimes(m.path("tree/"+file), time.Time{}, time.Unix(1e9, 0)))
	}
	m.words[word] = file
	m.log = append(m.log, "type "+word+" into "+file)
}

// command returns a random command, and whether it is meant to remove things.
func (m *model) command() (string, bool) {
	m.count++
	if m.random.IntN(6) == 0 {
		return m.pick("undo", "undo", "drop "+m.patch(), "revert "+m.file(), "apply --edits=discard"), true
	}
	return m.pick(
		"apply", "apply --edits=carry", "apply --adopt", "revert", "revert --edits=carry",
		"refresh", "refresh "+m.patch(), "refresh "+m.file(), "refresh "+m.patch()+" "+m.file(),
		"refresh "+m.patch()+" "+m.file(), "refresh --offsets", "edit "+m.file(), "edit --pop "+m.patch(),
		fmt.Sprintf("new p%d %s -m Why --after %s", m.count, m.file(), m.patch()),
		"export @/export", "import @/export", "move "+m.patch()+" --first", "fold "+m.patch(),
		fmt.Sprintf("rename %s r%d", m.patch(), m.count),
	), false
}

// step runs a command, which is killed and run again now and then, and checks every word.
func (m *model) step() {
	command, removes := m.command()
	if n := 1 + m.random.IntN(25); m.random.IntN(8) == 0 && m.kill(command, n) {
		m.log = append(m.log, fmt.Sprint("kill ", command, " at write ", n))
	}
	code, out := m.run(command)
	m.ran[code]++
	m.log = append(m.log, command+"\n    "+strings.ReplaceAll(strings.TrimSpace(out), "\n", "\n    "))
	if strings.Contains(out, "internal error") {
		m.fail("a panic")
	}
	saved := m.text(func(name string) bool { return strings.HasPrefix(name, "fork/patches/") })
	copies := m.text(func(name string) bool {
		return strings.HasPrefix(name, "work/history/") || strings.Contains(name, "/.crpatch/discarded/")
	})
	listed := m.listed()
	for word, file := range m.words {
		inTree := strings.Contains(m.read("tree/"+file), word)
		switch {
		case strings.Contains(saved, "+"+word), strings.Contains(m.read("fork/patches/src/"+file), word):
		case inTree && slices.Contains(listed, file):
		case removes && strings.Contains(copies, word):
			delete(m.words, word)
		case inTree:
			m.fail(word + " is taken for upstream's")
		default:
			m.fail(word + " is lost")
		}
	}
}

func (m *model) fail(what string) { m.Fatalf("%s, after:\n%s", what, strings.Join(m.log, "\n")) }

func (m *model) text(keep func(string) bool) string {
	return strings.Join(slices.Collect(maps.Values(m.look(keep))), "\n")
}

// listed returns the files that status shows as edited or as not tracked.
func (m *model) listed() []string {
	var status stack.Status
	if code, out := m.run("status --json"); code != 0 || json.Unmarshal([]byte(out), &status) != nil {
		m.fail("status fails with " + out)
	}
	for _, edit := range status.Edits {
		status.Untracked = append(status.Untracked, edit.Path)
	}
	return status.Untracked
}

// useOwnTree gives the project a tree of the user's in the place of its archive's.
func (w *world) useOwnTree(inGit bool) {
	root := filepath.Clean(w.path("tree/."))
	upstream(oldVersion).Write(w, root)
	if inGit {
		sourcetest.Git(w, root, "init", "-q")
		sourcetest.Git(w, root, "add", ".")
		sourcetest.Git(w, root, "commit", "-qm", "upstream")
	}
	w.write("fork/crpatch.json", fmt.Sprintf(`{"format": 1, "source": "existing", "tree": %q}`, root))
}

// TestRandomCommandsLoseNoEdit works in a tree from an archive, a plain one and one in git.
func TestRandomCommandsLoseNoEdit(t *testing.T) {
	p, sequences, ran := newPublisher(t), 3, map[int]int{}
	if *exhaustive {
		sequences = 60
	}
	for i := range uint64(sequences) {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			m := &model{world: p.world(t), random: rand.New(rand.NewPCG(*seed, i)), words: map[string]string{}, ran: ran}
			if i%3 > 0 {
				m.useOwnTree(i%3 == 2)
			}
			m.do("apply")
			for range 40 {
				if m.random.IntN(3) == 0 {
					m.edit()
				}
				m.step()
			}
		})
	}
	t.Logf("%d sequences, whose commands ended with %v", sequences, ran)
	if ran[0] < ran[1] {
		t.Error("most commands were refused, so this shows little")
	}
}
