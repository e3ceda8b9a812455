package main

import (
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"
)

var variable = regexp.MustCompile(`(?:Getenv\(|(?:Variable|Env\w+) += )"([A-Z_]+)"`)

func TestTheManualListsEveryVariable(t *testing.T) {
	table, err := os.ReadFile("../../../docs/environment.md")
	if err != nil {
		t.Fatal(err)
	}
	tools := os.DirFS("../..")
	err = fs.WalkDir(tools, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		code, err := fs.ReadFile(tools, name)
		for _, found := range variable.FindAllStringSubmatch(string(code), -1) {
			if found[1] != "PATH" && !strings.Contains(string(table), "`"+found[1]+"`") {
				t.Errorf("tools/%s reads %s, which docs/environment.md lacks", name, found[1])
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
