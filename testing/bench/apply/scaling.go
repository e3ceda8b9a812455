package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"pagelength/tools/patch/diff"
)

// scaling measures refresh on a patch with many hunks in one file, and on one
// with ten times as many in a file ten times as long.
func scaling(crpatch, work string, hunks, rounds int) error {
	var medians []cost
	for _, n := range []int{hunks, 10 * hunks} {
		var costs []cost
		for range rounds {
			c, err := refreshOnce(crpatch, work, n)
			if err != nil {
				return err
			}
			costs = append(costs, c)
		}
		medians = append(medians, median(costs))
		fmt.Printf("refresh with %d hunks: %.3f s of CPU\n", n, median(costs).cpu.Seconds())
	}
	fmt.Printf("ten times the hunks take %.1f times the CPU\n", medians[1].cpu.Seconds()/medians[0].cpu.Seconds())
	return nil
}

// refreshOnce applies a patch, adds a line above all its hunks, and saves that.
func refreshOnce(crpatch, work string, hunks int) (cost, error) {
	var before, after strings.Builder
	for i := range hunks {
		body := strings.Repeat(fmt.Sprintf("  Step(%d);\n", i), 8)
		fmt.Fprintf(&before, "void Function%d() {\n%s  Old();\n%[2]s}\n\n", i, body)
		fmt.Fprintf(&after, "void Function%d() {\n%s  New();\n%[2]s}\n\n", i, body)
	}
	file := func(text string) *diff.Blob { return &diff.Blob{Data: []byte(text), Mode: diff.Regular} }
	patch := diff.Format([]diff.Change{{Path: "f.cc", Old: file(before.String()), New: file(after.String())}})
	dir := filepath.Join(work, "scaling")
	files := map[string]*diff.Blob{"tree/f.cc": file(before.String()), "patches/a.patch": file(string(patch))}
	if err := lay(dir, files); err != nil {
		return cost{}, err
	}
	if _, err := measure(dir, crpatch, "apply", "--patches", "patches", "--tree", "tree"); err != nil {
		return cost{}, err
	}
	if err := os.WriteFile(filepath.Join(dir, "tree", "f.cc"), []byte("// Mine.\n"+after.String()), 0o666); err != nil {
		return cost{}, err
	}
	return measure(dir, crpatch, "refresh", "--patches", "patches", "--tree", "tree")
}
