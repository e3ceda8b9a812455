package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"

	"pagelength/tools/patch/series"
)

// tool applies the set to the files in a folder.
type tool struct {
	name, folder string
	run          func(dir string) (cost, error)
}

// measure runs a program. Its CPU time includes that of its children.
func measure(dir string, program string, args ...string) (cost, error) {
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(),
		"GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CEILING_DIRECTORIES="+filepath.Dir(dir),
		"GIT_AUTHOR_NAME=bench", "GIT_AUTHOR_EMAIL=bench@example.com",
		"GIT_COMMITTER_NAME=bench", "GIT_COMMITTER_EMAIL=bench@example.com",
		"CRPATCH_WORK="+filepath.Join(filepath.Dir(dir), "work"))
	start := time.Now()
	output, err := cmd.CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s", cmd, err, output)
	}
	if cmd.ProcessState == nil {
		return cost{}, err
	}
	return cost{time.Since(start), cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()}, err
}

func (s *set) ours() tool {
	return tool{"crpatch apply", "crpatch", func(dir string) (cost, error) {
		return measure(dir, s.crpatch, "apply", "--skip-missing", "--patches", s.Dir, "--tree", dir)
	}}
}

// peers returns the tools that the layout's own fork uses.
func (s *set) peers() []tool {
	switch {
	case s.Layout == series.Electron:
		return []tool{s.gitAm()}
	case s.Layout != series.Quilt:
		return []tool{s.loop("loop of git apply", "git", s.gitArgs("apply", "--ignore-whitespace"))}
	case len(s.missing) > 0:
		// quilt cannot pass over a missing file.
		return []tool{s.gnuPatch()}
	}
	return []tool{s.gnuPatch(), {"quilt push -a", "quilt", func(dir string) (cost, error) {
		return measure(dir, "env", "QUILT_PATCHES="+s.Dir, "quilt", "--quiltrc", "-", "push", "-a", "-q")
	}}}
}

// loop runs a program once for each patch. It starts the program directly,
// which is faster than a shell would.
func (s *set) loop(name, program string, args func(*series.Entry) []string) tool {
	return tool{name, program, func(dir string) (total cost, _ error) {
		for _, e := range s.Entries {
			if !e.Enabled() {
				continue
			}
			c, err := measure(dir, program, args(e)...)
			// GNU patch applies the rest of a patch that names a missing file, and fails.
			if err != nil && (program != "patch" || s.missing[e.Name] == nil) {
				return total, err
			}
			total.wall, total.cpu = total.wall+c.wall, total.cpu+c.cpu
		}
		return total, nil
	}}
}

func (s *set) gnuPatch() tool {
	return s.loop("loop of GNU patch", "patch", func(e *series.Entry) []string {
		args := []string{"-p" + strconv.Itoa(e.Strip), "--force", "--silent", "--no-backup-if-mismatch"}
		args = append(args, "-i", filepath.Join(s.Dir, e.File))
		if e.Reverse {
			args = append(args, "-R")
		}
		return args
	})
}

func (s *set) gitArgs(first ...string) func(*series.Entry) []string {
	return func(e *series.Entry) []string {
		args := append([]string{}, first...)
		if e.Dir != "" {
			args = append(args, "--directory="+e.Dir)
		}
		for _, path := range s.missing[e.Name] {
			args = append(args, "--exclude="+path)
		}
		return append(args, "-p"+strconv.Itoa(e.Strip), filepath.Join(s.Dir, e.File))
	}
}

// gitAm leaves the making of the repository out of its time.
func (s *set) gitAm() tool {
	am := s.loop("loop of git am", "git", s.gitArgs("am", "--keep-cr", "--keep-non-patch"))
	return tool{am.name, am.folder, func(dir string) (cost, error) {
		for _, args := range [][]string{{"init"}, {"add", "--force", "."}, {"commit", "-m", "base"}} {
			if _, err := measure(dir, "git", args...); err != nil {
				return cost{}, err
			}
		}
		return am.run(dir)
	}}
}
