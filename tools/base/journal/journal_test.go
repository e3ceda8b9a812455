package journal

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"pagelength/tools/base/safefile"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// put writes pairs of names and texts.
func put(t *testing.T, root string, files ...string) {
	t.Helper()
	for i := 0; i < len(files); i += 2 {
		path := filepath.Join(root, files[i])
		check(t, os.MkdirAll(filepath.Dir(path), 0o777))
		check(t, os.WriteFile(path, []byte(files[i+1]), 0o666))
	}
}

// look describes every file and folder under root.
func look(t *testing.T, root string) string {
	var found []string
	check(t, fs.WalkDir(os.DirFS(root), ".", func(name string, d fs.DirEntry, err error) error {
		if data, readErr := os.ReadFile(filepath.Join(root, name)); readErr == nil {
			found = append(found, name+"="+string(data))
		} else if name != "." {
			found = append(found, name+"/")
		}
		return err
	}))
	return strings.Join(found, " ")
}

const before, after = "a=old b=old d/ d/gone=old", "a=new b=new d=file n/ n/new="

// sample returns a folder that holds before, and the writes that lead to after.
func sample(t *testing.T) (string, []Write) {
	root, old := t.TempDir(), []byte("old")
	put(t, root, "a", "old", "b", "old", "d/gone", "old")
	return root, []Write{
		{Path: root + "/a", Old: old, New: []byte("new")}, {Path: root + "/n/new", New: []byte{}},
		{Path: root + "/d", New: []byte("file")}, {Path: root + "/d/gone", Old: old},
		{Path: root + "/b", Old: old, New: []byte("new")},
	}
}

func open(t *testing.T, dir, work string) *Journal {
	t.Helper()
	j, err := Open(dir, Options{Work: work, Command: "verb"})
	check(t, err)
	return j
}

// disturb commits with a fault at the nth write, and reports whether it came that far.
func disturb(j *Journal, writes []Write, n int, fault func() error) (reached bool, err error) {
	usual := safefile.BeforeWrite
	defer func() { safefile.BeforeWrite = usual }()
	safefile.BeforeWrite = func() error {
		if n--; n == -1 {
			return fault()
		}
		return nil
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer j.Close()
		_, err = j.Commit(writes)
	}()
	<-done
	return n < 0, err
}

func kill() error {
	runtime.Goexit()
	return nil
}

func TestAKillLeavesAllOrNothingAndOneChangeToUndo(t *testing.T) {
	for n, reached := 0, true; reached; n++ {
		root, writes := sample(t)
		work := t.TempDir()
		reached, _ = disturb(open(t, root, work), writes, n, kill)
		j := open(t, root, work)
		if _, finished := j.Finished(); reached && !finished {
			_, err := j.Commit(writes)
			check(t, err)
		}
		if got := look(t, root); got != after {
			t.Fatalf("write %d: got %s", n, got)
		}
		change, err := j.Last()
		check(t, err)
		_, err = j.Undo(change)
		check(t, errors.Join(err, change.Retire()))
		if _, err := j.Last(); look(t, root) != before || !errors.Is(err, ErrNothingToUndo) {
			t.Fatalf("write %d: undo gave %s, then %v", n, look(t, root), err)
		}
		j.Close()
	}
}

func TestAFailureLeavesWhatItsErrorSays(t *testing.T) {
	for n, reached := 0, true; reached; n++ {
		root, writes := sample(t)
		var err error
		reached, err = disturb(open(t, root, ""), writes, n, func() error { return syscall.ENOSPC })
		want := before
		if !strings.Contains(fmt.Sprint(err), "unchanged") {
			want = after
			check(t, Settle(root))
		}
		if got := look(t, root); got != want {
			t.Fatalf("write %d: got %s after %v", n, got, err)
		}
	}
}

func TestAnEditAfterAKillIsNeverOverwritten(t *testing.T) {
	asked := false
	for n, reached := 0, true; reached; n++ {
		root, writes := sample(t)
		reached, _ = disturb(open(t, root, ""), writes, n, kill)
		put(t, root, "b", "mine")
		err := Settle(root)
		if got := look(t, root); !strings.Contains(got, "b=mine") {
			t.Fatalf("write %d: got %s", n, got)
		}
		if err != nil {
			asked = true
			check(t, errors.Join(os.Remove(root+"/b"), Settle(root)))
			if got := look(t, root); got != after {
				t.Fatalf("write %d: got %s after following %q", n, got, err)
			}
		}
	}
	if !asked {
		t.Error("no kill came between two files")
	}
}

func TestAChangedFileStopsACommitAndAnUndo(t *testing.T) {
	root, writes := sample(t)
	j := open(t, root, t.TempDir())
	defer j.Close()
	put(t, root, "read", "changed")
	_, err := j.Commit(append(writes, Write{Path: root + "/read", Old: []byte("x"), New: []byte("x")}))
	if _, ok := errors.AsType[*ChangedError](err); !ok || look(t, root) != before+" read=changed" {
		t.Fatalf("got %s after %v", look(t, root), err)
	}
	result, err := j.Commit(writes)
	check(t, err)
	if got := look(t, result.Copies); got != before {
		t.Errorf("the copies are %s", got)
	}
	put(t, root, "a", "mine")
	change, err := j.Last()
	check(t, err)
	if _, err := j.Undo(change); err == nil || !strings.Contains(look(t, root), "a=mine b=new") {
		t.Errorf("got %s after %v", look(t, root), err)
	}
}

func TestAProjectHasOneLock(t *testing.T) {
	defer func(usual time.Duration) { Patience = usual }(Patience)
	Patience = 0
	root := t.TempDir()
	put(t, root, projectMarks[0], "", "patches/series", "")
	j := open(t, root, "")
	defer j.Close()
	if _, err := Open(root+"/patches", Options{}); !strings.Contains(fmt.Sprint(err), "another crpatch") {
		t.Errorf("got %v", err)
	}
}

func TestVersion1JournalsAreFinished(t *testing.T) {
	was := fmt.Sprintf(`"was":"%x"`, sha256.Sum256([]byte("old")))
	for name, text := range map[string]string{
		rebaseJournal: `{"version":1,"files":{"a":{` + was + `,"data":"bmV3"},"b":{` + was + `,"data":null}}}`,
		saveJournal:   `{"version":1,"files":{"a":"bmV3","b":null}}`,
	} {
		root, later := t.TempDir(), time.Now().Add(time.Hour)
		put(t, root, "a", "mine", "b", "old", ".a.12345", "half written", name, text)
		check(t, os.Chtimes(root+"/a", later, later))
		if err := Settle(root); err == nil || !strings.Contains(look(t, root), "a=mine b=old") {
			t.Errorf("%s: got %s after %v", name, look(t, root), err)
		}
		put(t, root, "a", "old", name, text)
		check(t, Settle(root))
		if got := look(t, root); got != "a=new" {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestRefusals(t *testing.T) {
	root, outside := t.TempDir(), t.TempDir()
	names := []string{"../x", ".git/config"}
	if os.Symlink(outside, root+"/link") == nil {
		names = append(names, "link/x")
	}
	j := open(t, root, "")
	for _, name := range names {
		_, err := j.Commit([]Write{{Path: root + "/a", New: []byte{1}}, {Path: root + "/" + name, New: []byte{1}}})
		if err == nil || safefile.Exists(root+"/a") {
			t.Errorf("%s: %v", name, err)
		}
	}
	j.Close()
	for _, name := range []string{rebaseJournal, saveJournal, filepath.Base(j.record)} {
		dir := t.TempDir()
		put(t, dir, name, `{"version":3,"files":[]}`)
		if err := Settle(dir); !strings.Contains(fmt.Sprint(err), "newer crpatch") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestManyFilesAtOnceAreAllOrNothing(t *testing.T) {
	const files = 20
	for _, fault := range []func() error{kill, func() error { return syscall.ENOSPC }} {
		for n, reached := 0, true; reached; n++ {
			root := t.TempDir()
			var writes []Write
			for i := range files {
				put(t, root, fmt.Sprint(i), "old")
				writes = append(writes, Write{Path: fmt.Sprint(root, "/", i), Old: []byte("old"), New: []byte("new"), Derived: true})
			}
			var err error
			reached, err = disturb(open(t, root, ""), writes, n, fault)
			check(t, Settle(root))
			got := look(t, root)
			whole := strings.Count(got, "=new") == files && !strings.Contains(fmt.Sprint(err), "unchanged")
			if strings.Count(got, "=old") != files && !whole || len(strings.Fields(got)) != files {
				t.Fatalf("write %d: got %s after %v", n, got, err)
			}
		}
	}
}
