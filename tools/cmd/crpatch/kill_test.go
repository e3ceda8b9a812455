package main

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pagelength/tools/base/safefile"
)

// A scenario is a command that writes, after the steps that lead up to it.
type scenario struct {
	steps   []string
	command string
}

func after(steps []string, more ...string) []string { return slices.Concat(steps, more) }

var (
	applied  = []string{"apply"}
	edited   = after(applied, "set tree/f.cc f15; mine15;")
	changed  = after(edited, "set fork/patches/a.patch +a5; +A5;")
	popped   = after(applied, "edit --pop a", "set tree/f.cc f15; mine15;")
	exported = after(edited, "export @/export", "git reset -q --hard HEAD~1", "set export/g.cc g15; git15;",
		"git commit -qa --amend --no-edit")
	stopped = after(applied, "stop rebase "+clashingVersion)
	decided = after(stopped, "rebase --ours a --ours b")
	laid    = after(applied, "stop rebase --in-tree "+clashingVersion)
	// between rebases the series in place, from one folder to another.
	between = "rebase --patches @/fork/patches --out @/fork/patches --from @/old --to @/new"
)

var scenarios = map[string]scenario{
	"first apply":      {[]string{"checkout"}, "apply"},
	"apply carry":      {changed, "apply --edits=carry"},
	"apply discard":    {changed, "apply --edits=discard"},
	"apply upstream":   {after(applied, "revert", "set tree/f.cc f15; sync15;"), "apply --edits=upstream"},
	"revert":           {applied, "revert"},
	"revert carry":     {edited, "revert --edits=carry"},
	"revert file":      {edited, "revert f.cc"},
	"diff file":        {after(applied, "set tree/d/h.cc h15; mine15;"), "diff d/h.cc"},
	"new":              {edited, "new z d/h.cc --after a -m Why"},
	"first new":        {[]string{"checkout"}, "new z f.cc -m Why"},
	"edit":             {changed, "edit b d/h.cc"},
	"edit pop":         {edited, "edit --pop a"},
	"refresh":          {after(edited, "set tree/f.cc f28; mine28;"), "refresh a"},
	"refresh whole":    {after(applied, "put tree/o/more.h mine", "set tree/o/ours.h ours1 mine"), "refresh o/more.h o/ours.h"},
	"refresh popped":   {popped, "refresh"},
	"refresh offsets":  {after(applied, "set fork/patches/a.patch -2,7 -3,7"), "refresh --offsets"},
	"drop":             {edited, "drop b"},
	"export":           {applied, "export @/export"},
	"import":           {exported, "import @/export"},
	"undo refresh":     {after(edited, "drop c", "refresh a"), "undo"},
	"undo drop":        {after(edited, "refresh a", "drop b"), "undo"},
	"pin":              {applied, "pin " + newVersion},
	"undo pin":         {after(applied, "drop c", "pin "+newVersion), "undo"},
	"checkout":         {nil, "checkout"},
	"flatten":          {applied, "flatten @/flat"},
	"adopt fuzz":       {[]string{"checkout", "set fork/patches/a.patch f8; gone8;"}, "adopt-fuzz"},
	"move":             {edited, "move b --first"},
	"fold":             {edited, "fold b"},
	"split":            {edited, "split b half g.cc -m Why"},
	"rename":           {edited, "rename a z"},
	"reword":           {edited, "reword a -m Because"},
	"off":              {edited, "off a"},
	"on":               {after(edited, "off a"), "on a"},
	"rebase":           {applied, "rebase " + newVersion},
	"rebase stops":     {applied, "rebase " + clashingVersion},
	"rebase decides":   {stopped, "rebase --ours a"},
	"rebase continues": {decided, "rebase --continue"},
	"rebase skips":     {stopped, "rebase --skip"},
	"rebase aborts":    {decided, "rebase --abort"},
	"rebase lays":      {applied, "rebase --in-tree " + clashingVersion},
	"rebase lifts":     {after(laid, "rebase --ours a --ours b"), "rebase --continue"},
	"rebase unlays":    {laid, "rebase --abort"},
	"rebase trees":     {[]string{"unpack old " + oldVersion, "unpack new " + newVersion}, between},
	"update":           {applied, "update " + newVersion},
	"update stops":     {applied, "update " + clashingVersion},
	"update goes on":   {decided, "update"},
	"undo rebase":      {after(applied, "drop c", "rebase "+newVersion), "undo"},
	"init":             {nil, "init @/other"},
}

var inHistory = regexp.MustCompile(`^work/history/@/(\d+)`)

// endState is all that a world holds, but for two things. The caches of archives
// depend on the order of a map. And of the history, only what can be undone
// counts, since a rerun may keep one more copy of a rebase's own files.
func (w *world) endState() map[string]string {
	state := w.look(func(name string) bool { return !strings.HasPrefix(name, "work/downloads") })
	changes := map[int]string{}
	for name, text := range state {
		if m := inHistory.FindStringSubmatch(name); m != nil {
			delete(state, name)
			if n, _ := strconv.Atoi(m[1]); name == m[0]+"/change.json" {
				changes[n] = text
			}
		}
	}
	for i, n := range slices.Sorted(maps.Keys(changes)) {
		state[fmt.Sprint("change ", i+1, " to undo")] = changes[n]
	}
	return state
}

// countWrites runs a command, and returns how often it wrote and its exit code.
func (w *world) countWrites(command string) (writes, code int) {
	usual := safefile.BeforeWrite
	defer func() { safefile.BeforeWrite = usual }()
	safefile.BeforeWrite = func() error {
		writes++
		return nil
	}
	code, out := w.run(command)
	if code == 1 || writes == 0 {
		w.Fatalf("%s ends with %d after %d writes:\n%s", command, code, writes, out)
	}
	return writes, code
}

// TestAKillThenARerunLeavesNoTrace kills each command that writes, runs it again,
// and compares the project, the trees and the history with those of an undisturbed run.
func TestAKillThenARerunLeavesNoTrace(t *testing.T) {
	p, kills := newPublisher(t), 0
	for name, s := range scenarios {
		t.Run(name, func(t *testing.T) {
			clean := p.world(t)
			clean.do(s.steps...)
			writes, wantCode := clean.countWrites(s.command)
			want := clean.endState()
			points := rand.New(rand.NewPCG(*seed, uint64(len(name)))).Perm(writes)
			if !*exhaustive {
				points = points[:1]
			}
			for _, n := range points {
				w := p.world(t)
				w.do(s.steps...)
				if !w.kill(s.command, n+1) {
					t.Fatalf("it has no write %d of %d", n+1, writes)
				}
				kills++
				code, out := w.run(s.command)
				if wrong := differences(w.endState(), want); code != wantCode || wrong != "" {
					t.Errorf("killed at write %d of %d, the rerun ends with %d:\n%s\n%s", n+1, writes, code, out, wrong)
				}
			}
		})
	}
	t.Logf("%d kills in %d scenarios", kills, len(scenarios))
}
