package safefile

import (
	"errors"
	"os"
	"path/filepath"
	"sync"
	"testing"
)

func TestWritersAtOnceLeaveOneWholeFileAndNoLeftover(t *testing.T) {
	dir := t.TempDir()
	path, usersOwn := filepath.Join(dir, "f"), filepath.Join(dir, ".f.1")
	leftover := filepath.Join(dir, tempPrefix(path)+"123")
	if err := errors.Join(os.WriteFile(leftover, nil, 0o666), os.WriteFile(usersOwn, nil, 0o666)); err != nil {
		t.Fatal(err)
	}
	var writers sync.WaitGroup
	for range 4 {
		writers.Go(func() {
			if err := Write(path, []byte("whole")); err != nil {
				t.Error(err)
			}
		})
	}
	writers.Wait()
	data, _ := os.ReadFile(path)
	if left, _ := os.ReadDir(dir); string(data) != "whole" || len(left) != 2 || left[0].Name() != ".f.1" {
		t.Errorf("got %q among %v", data, left)
	}
}
