package main

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"
	"time"

	"pagelength/testing/sourcetest"
)

// busy is a world in which every one of the rivals has something to do.
var busy = []string{
	"apply", "drop c", "export @/export", "set export/g.cc g15; git15;", "git commit -qa --amend --no-edit",
	"set tree/f.cc f15; mine15;", "set tree/g.cc g50; mine50;",
}

// rivals are the commands that write. One names the series by its folder, as a script outside the project would.
var rivals = []string{
	"apply --edits=discard", "revert --edits=carry", "new z d/h.cc -m Why", "edit --pop a", "refresh a f.cc",
	"refresh b g.cc --patches @/fork/patches --tree @/work/trees/fork-official-" + oldVersion + "/src",
	"drop b", "import @/export", "undo", "pin " + newVersion, "rebase --leave-edits " + newVersion,
	"move b --first", "fold b", "split b half g.cc -m Why", "rename a z", "reword a -m Because", "off a",
}

// isWork accepts the project's files and the source files of its trees.
func isWork(name string) bool {
	inTree := strings.Contains(name, "/src/") && !strings.Contains(name, "/src/.crpatch")
	return strings.HasPrefix(name, "fork/") || strings.HasPrefix(name, "work/trees/") && inTree
}

// outcome is how a pair of commands has ended.
type outcome struct {
	codes [2]int
	files map[string]string
}

// inTurn runs the commands with the given indexes one after the other. One that is left out has failed.
func (p publisher) inTurn(t *testing.T, pair [2]string, order ...int) outcome {
	w := p.world(t)
	w.do(busy...)
	o := outcome{codes: [2]int{1, 1}}
	for _, i := range order {
		o.codes[i], _ = w.run(pair[i])
	}
	o.files = w.look(isWork)
	return o
}

// start starts a program. The channel closes once that prints the word, or ends.
func start(t *testing.T, cmd *exec.Cmd, word string) (seen, ended chan struct{}) {
	stderr, err := cmd.StderrPipe()
	sourcetest.Must(t, err)
	sourcetest.Must(t, cmd.Start())
	seen, ended = make(chan struct{}), make(chan struct{})
	go func() {
		lines := bufio.NewScanner(stderr)
		for lines.Scan() && !strings.HasPrefix(lines.Text(), word) {
		}
		close(seen)
		_, _ = io.Copy(io.Discard, stderr)
		_ = cmd.Wait()
		close(ended)
	}()
	return seen, ended
}

// atOnce stops the first command before its nth write, and lets it go on only
// when the second has ended or is waiting for it.
func (p publisher) atOnce(t *testing.T, pair [2]string, n int) outcome {
	w := p.world(t)
	w.do(busy...)
	first, second := w.process(pair[0], fmt.Sprint(pauseVariable, "=", n)), w.process(pair[1])
	resume, err := first.StdinPipe()
	sourcetest.Must(t, err)
	paused, firstEnded := start(t, first, strings.TrimSpace(pausedLine))
	<-paused
	waiting, secondEnded := start(t, second, "Waiting")
	select {
	case <-waiting:
	case <-time.After(time.Second):
		// It waits for the tree's lock, and does not say so.
	}
	resume.Close()
	<-firstEnded
	<-secondEnded
	return outcome{[2]int{first.ProcessState.ExitCode(), second.ProcessState.ExitCode()}, w.look(isWork)}
}

// TestTwoCommandsAtOnceLoseNoSave checks that a pair ends as if the two had run
// in turn, in either order, or as if one of them had been refused.
func TestTwoCommandsAtOnceLoseNoSave(t *testing.T) {
	p, random := newPublisher(t), rand.New(rand.NewPCG(*seed, 2))
	picks := random.Perm(len(rivals) * len(rivals))
	if !*exhaustive {
		picks = picks[:12]
	}
	writes := map[string]int{}
	for _, pick := range picks {
		pair := [2]string{rivals[pick/len(rivals)], rivals[pick%len(rivals)]}
		if writes[pair[0]] == 0 {
			w := p.world(t)
			w.do(busy...)
			writes[pair[0]], _ = w.countWrites(pair[0])
		}
		n := 1 + random.IntN(writes[pair[0]])
		got, wrong := p.atOnce(t, pair, n), ""
		for _, order := range [][]int{{0, 1}, {1, 0}, {0}, {1}} {
			want := p.inTurn(t, pair, order...)
			if got.codes == want.codes && differences(got.files, want.files) == "" {
				wrong = ""
				break
			}
			wrong += fmt.Sprintf("in the order %v, they end with %v:\n%s", order, want.codes, differences(got.files, want.files))
		}
		if wrong != "" {
			t.Errorf("%q, stopped at write %d, and %q end with %v\n%s", pair[0], n, pair[1], got.codes, wrong)
		}
	}
	t.Logf("%d pairs of %d commands", len(picks), len(rivals))
}
