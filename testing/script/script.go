// Package script sets up the end-to-end tests, which are testscript files. Besides
// testscript's own commands, a script has:
//
//	status N PROGRAM ARGS...    run a program, which must exit with N
//	replace FILE OLD NEW        replace the first OLD; both may hold \n and \r
//	crlf FILE...                convert files to CRLF
//	age FILE...                 date files in the past
//	aged FILE...                check that files still have that date
//	tarball DIR FILE [PIN KEY]  pack DIR as a publisher would, with FILE.hashes; set $SHA256,
//	                            and add "KEY = $SHA256" to the file PIN
//	serve DIR                   serve a folder on loopback, and set $WEB to its address
//	toy                         write the fork and the two Chromiums of toy.txtar
//	toy steps                   write the fork of steps.txtar; $SHA256 is its archive's
package script

import (
	"archive/tar"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/ulikunitz/xz"
)

// Params returns what runs the scripts in dir, each with a home and a work folder of its own.
func Params(dir string) testscript.Params {
	return testscript.Params{
		Dir:   dir,
		Setup: setUp,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": status, "replace": replace, "crlf": crlf, "age": age, "aged": aged,
			"tarball": tarball, "serve": serve, "toy": toy,
		},
	}
}

func setUp(env *testscript.Env) error {
	env.Setenv("CRPATCH_WORK", filepath.Join(env.WorkDir, ".work"))
	env.Setenv("HOME", env.WorkDir)
	env.Setenv("GIT_CONFIG_NOSYSTEM", "1")
	for _, role := range []string{"AUTHOR", "COMMITTER"} {
		env.Setenv("GIT_"+role+"_NAME", "Test")
		env.Setenv("GIT_"+role+"_EMAIL", "test@example.com")
	}
	return nil
}

func status(ts *testscript.TestScript, _ bool, args []string) {
	got := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit status %d, want %s", got, args[0])
	}
}

func replace(ts *testscript.TestScript, _ bool, args []string) {
	unescape := strings.NewReplacer(`\n`, "\n", `\r`, "\r").Replace
	before, after, found := strings.Cut(ts.ReadFile(args[0]), unescape(args[1]))
	if !found {
		ts.Fatalf("%s does not hold %q", args[0], args[1])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(before+unescape(args[2])+after), 0o666))
}

func crlf(ts *testscript.TestScript, _ bool, args []string) {
	for _, name := range args {
		text := strings.ReplaceAll(ts.ReadFile(name), "\n", "\r\n")
		ts.Check(os.WriteFile(ts.MkAbs(name), []byte(text), 0o666))
	}
}

var longAgo = time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC)

func age(ts *testscript.TestScript, _ bool, args []string) {
	for _, name := range args {
		ts.Check(os.Chtimes(ts.MkAbs(name), longAgo, longAgo))
	}
}

func aged(ts *testscript.TestScript, negated bool, args []string) {
	for _, name := range args {
		info, err := os.Stat(ts.MkAbs(name))
		ts.Check(err)
		if info.ModTime().Equal(longAgo) == negated {
			ts.Fatalf("%s has the time %v", name, info.ModTime())
		}
	}
}

func tarball(ts *testscript.TestScript, _ bool, args []string) {
	dir, file := ts.MkAbs(args[0]), ts.MkAbs(args[1])
	// A published tarball has one folder at its top.
	top, err := os.MkdirTemp(ts.MkAbs("."), ".tarball")
	ts.Check(err)
	defer os.RemoveAll(top)
	ts.Check(os.CopyFS(filepath.Join(top, filepath.Base(dir)), os.DirFS(dir)))
	// Tar rounds times to the second, which would date some files in the future.
	ts.Check(filepath.WalkDir(top, func(path string, _ fs.DirEntry, err error) error {
		return errors.Join(err, os.Chtimes(path, longAgo, longAgo))
	}))

	var packed bytes.Buffer
	compressor, err := xz.WriterConfig{DictCap: 1 << 16}.NewWriter(&packed)
	ts.Check(err)
	archive := tar.NewWriter(compressor)
	ts.Check(errors.Join(archive.AddFS(os.DirFS(top)), archive.Close(), compressor.Close()))

	digest := fmt.Sprintf("%x", sha256.Sum256(packed.Bytes()))
	ts.Setenv("SHA256", digest)
	ts.Check(os.MkdirAll(filepath.Dir(file), 0o777))
	ts.Check(os.WriteFile(file, packed.Bytes(), 0o666))
	ts.Check(os.WriteFile(file+".hashes", fmt.Appendf(nil, "sha256  %s  %s\n", digest, filepath.Base(file)), 0o666))
	if len(args) == 4 {
		pinned := fmt.Appendf(nil, "%s%s = %s\n", ts.ReadFile(args[2]), args[3], digest)
		ts.Check(os.WriteFile(ts.MkAbs(args[2]), pinned, 0o666))
	}
}

func serve(ts *testscript.TestScript, _ bool, args []string) {
	server := httptest.NewServer(http.FileServer(http.Dir(ts.MkAbs(args[0]))))
	ts.Defer(server.Close)
	ts.Setenv("WEB", server.URL)
}
