package lock

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestASecondLockWaitsForTheFirst(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "lock")
	first, err := Try(path)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Try(path); !errors.Is(err, ErrBusy) {
		t.Fatalf("got %v", err)
	}
	second, err := Wait(t.Context(), path, first)
	if err != nil {
		t.Fatal(err)
	}
	second()
}

func TestAFolderLockLeavesNoFile(t *testing.T) {
	dir := t.TempDir()
	unlock, err := Folder(t.Context(), dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer unlock()
	now, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	if _, err := Folder(now, dir, nil); !errors.Is(err, ErrBusy) {
		t.Errorf("got %v", err)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("the folder holds %v", left)
	}
}
