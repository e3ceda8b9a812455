package released

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// missing returns the lines of a recorded file that are not among have. When recording, it
// writes have to that file first.
func missing(name string, have []string) ([]string, error) {
	file := filepath.Join(recorded, name)
	if *record != "" {
		if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
			return nil, err
		}
		if err := os.WriteFile(file, []byte(strings.Join(have, "\n")+"\n"), 0o666); err != nil {
			return nil, err
		}
	}
	text, err := os.ReadFile(file)
	want := strings.Split(strings.TrimSpace(string(text)), "\n")
	return slices.DeleteFunc(want, func(line string) bool { return slices.Contains(have, line) }), err
}

func fields(ts *testscript.TestScript, _ bool, args []string) {
	var object map[string]any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &object))
	found := map[string]bool{}
	listFields("", object, found)
	lost, err := missing("fields/"+args[0]+".txt", slices.Sorted(maps.Keys(found)))
	ts.Check(err)
	if len(lost) > 0 {
		ts.Fatalf("these fields are gone, or have another type:\n%s", strings.Join(lost, "\n"))
	}
}

// freeForm matches the objects whose keys are data, and the lists of remarks. Their content may change.
var freeForm = regexp.MustCompile(`\.(cpu_seconds|toolchain|unreachable|errors|notes)$`)

// listFields notes the path of each field, and a second time with its type unless it is null.
func listFields(path string, value any, found map[string]bool) {
	if path != "" {
		found[path] = true
	}
	if freeForm.MatchString(path) {
		return
	}
	switch value := value.(type) {
	case nil:
	case map[string]any:
		for key, member := range value {
			listFields(path+"."+key, member, found)
		}
	case []any:
		found[path+" list"] = true
		for _, item := range value {
			listFields(path+"[]", item, found)
		}
	default:
		found[fmt.Sprintf("%s %T", path, value)] = true
	}
}

func stored(ts *testscript.TestScript, _ bool, args []string) {
	archive, err := filepath.Abs(filepath.Join(recorded, args[0]+".tar.gz"))
	ts.Check(err)
	if *record != "" {
		// The POSIX format keeps times to the nanosecond, as Ninja needs them.
		pack := []string{"--format=posix", "--owner=0", "--group=0", "-czf", archive}
		ts.Check(ts.Exec("tar", append(pack, args[1:]...)...))
	}
	for _, name := range args[1:] {
		ts.Check(os.RemoveAll(ts.MkAbs(name)))
	}
	ts.Check(ts.Exec("tar", "--no-same-owner", "-xzf", archive))
}

var (
	flagLine    = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)( \S)?`)
	commandLine = regexp.MustCompile(`(?m)^  ([a-z]+) +[A-Z]`)
)

// describe lists a command, its flags and its subcommands, as its help shows them.
func describe(t *testing.T, words ...string) []string {
	args := slices.Concat(words[1:], []string{"--help"})
	output, err := exec.Command(filepath.Join(programs, words[0]), args...).Output()
	if err != nil {
		t.Fatalf("%s --help: %v", words, err)
	}
	_, help, _ := strings.Cut(string(output), "Usage:")
	name := strings.Join(words, " ")
	lines := []string{name}
	for _, found := range flagLine.FindAllStringSubmatch(help, -1) {
		value := ""
		if found[3] != "" {
			value = " VALUE"
		}
		lines = append(lines, name+" "+found[2]+value)
		if found[1] != "" {
			lines = append(lines, name+" "+found[1]+" = "+found[2])
		}
	}
	for _, found := range commandLine.FindAllStringSubmatch(help, -1) {
		if sub := found[1]; sub != words[0] && sub != "help" {
			lines = append(lines, describe(t, slices.Concat(words, []string{sub})...)...)
		}
	}
	return lines
}

func TestEveryReleasedCommandAndFlagIsStillThere(t *testing.T) {
	lost, err := missing("commands.txt", append(describe(t, "crpatch"), describe(t, "storagelab")...))
	if err != nil || len(lost) > 0 {
		t.Errorf("these are gone (%v):\n%s", err, strings.Join(lost, "\n"))
	}
}
