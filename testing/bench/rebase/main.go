// Command rebase measures crpatch's rebase beside git's three-way merge.
//
//	go run ./testing/bench/rebase -from OLD -to NEW [-scale] NAME=PATCHES...
//
// OLD and NEW are unpatched Chromium trees in folders. It fails if a file that git
// merges cleanly comes out differently.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"
	"text/tabwriter"
)

func main() {
	from := flag.String("from", "", "the tree that the patches apply to")
	to := flag.String("to", "", "the tree to move them to")
	scale := flag.Bool("scale", false, "also forecast one and ten copies of the first set")
	child := flag.String("forecast", "", "forecast this one folder of patches, and print the memory taken")
	flag.Parse()
	var err error
	switch {
	case *child != "":
		err = forecastHere(*child, *from, *to)
	case *from == "" || *to == "" || flag.NArg() == 0:
		err = errors.New("usage: rebase -from OLD -to NEW [-scale] NAME=PATCHES")
	default:
		err = run(*from, *to, flag.Args(), *scale)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "rebase:", err)
		os.Exit(1)
	}
}

func run(from, to string, args []string, scale bool) error {
	scratch, err := os.MkdirTemp("", "bench-rebase")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	defer table.Flush()
	fmt.Fprintln(table, "set\tpatches\tfiles\tconflicts: git\t(vanished)\tcrpatch\tfewer\tproposed\t"+
		"findings\tchecks that stop\tsame bytes as git\tgit's time\tforecast's time\t")
	var total outcome
	var first *set
	for _, arg := range args {
		name, dir, _ := strings.Cut(arg, "=")
		s, err := loadSet(dir, from, to)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		o, err := s.compare(scratch)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		cost, err := forecast(dir, from, to)
		if err != nil {
			return err
		}
		fmt.Fprintf(table, "%s\t%s%s\t%s\t\n", name, o, o.gitCost, cost)
		if total.add(o); first == nil {
			first = s
		}
	}
	fmt.Fprintf(table, "total\t%s\t\t\n", total)
	if table.Flush(); scale {
		if err := first.scale(scratch); err != nil {
			return err
		}
	}
	if len(total.different) > 0 {
		names := strings.Join(total.different, ", ")
		return fmt.Errorf("git merges these cleanly, and we do not give its bytes: %s", names)
	}
	return nil
}
