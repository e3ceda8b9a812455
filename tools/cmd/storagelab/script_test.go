package main

import (
	"database/sql"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"pagelength/tools/browser"
	"pagelength/tools/browser/loopback"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"storagelab": main}) }

// TestScripts runs testdata/script. A script has $LAB, the folder of the packages,
// and $SHELL_BROWSER if it has checked [browser].
func TestScripts(t *testing.T) {
	shell, _ := browser.Resolve("chromium-headless-shell")
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			packages, err := filepath.Abs("../../lab")
			env.Setenv("LAB", packages)
			env.Setenv("SHELL_BROWSER", shell)
			return err
		},
		Condition: func(name string) (bool, error) { return name == "browser" && shell != "", nil },
		Cmds:      map[string]func(*testscript.TestScript, bool, []string){"restore": restore, "web": serveWeb},
	})
}

// restore DUMP DATABASE makes a database from SQL.
func restore(ts *testscript.TestScript, _ bool, args []string) {
	db, err := sql.Open("sqlite", ts.MkAbs(args[1]))
	ts.Check(err)
	defer db.Close()
	_, err = db.Exec(ts.ReadFile(args[0]))
	ts.Check(err)
}

// web serves the script's files as HOST.html, and answers 404 while a file is missing. It sets $TO_WEB
// and $TRUST_WEB to the arguments of a crawl that reaches nothing else.
func serveWeb(ts *testscript.TestScript, _ bool, _ []string) {
	dir := ts.MkAbs(".")
	server, err := loopback.Start(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Set-Cookie", fmt.Sprintf("id=for-%s; SameSite=None; Secure", r.Host))
		http.ServeFile(w, r, filepath.Join(dir, r.Host+".html"))
	}))
	ts.Check(err)
	ts.Defer(func() { server.Close() })
	flags := server.Flags()
	ts.Setenv("TO_WEB", "--flag="+flags[0])
	ts.Setenv("TRUST_WEB", "--flag="+flags[1])
	// The pages are our own, and a container may have no sandbox to give.
	ts.Setenv(browser.EnvFlags, strings.Join(append(flags[2:], browser.NoSandbox), " "))
}
