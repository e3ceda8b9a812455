package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"pagelength/tools/base/safefile"
	"pagelength/tools/browser"
	"pagelength/tools/lab/pilot"
)

func (l *lab) pilot() *cobra.Command {
	var (
		opts   = pilot.Options{Log: l.Stderr, Fetch: pilot.HTTPFetcher(http.DefaultClient)}
		render browser.Options
		top    int
		out    string
	)
	cmd := &cobra.Command{
		Use:   "pilot LIST",
		Short: "Turn a Tranco file or a list of sites into a list of pages",
		Example: "  storagelab pilot top-1m.csv.zip --out urls.txt\n" +
			"  storagelab pilot sites.txt --browser chromium --seed 7 > urls.txt\n" +
			"  storagelab pilot sites.csv --depth 0    # check a list, fetch nothing",
		Args: takes("one list of sites", 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			list, err := l.readList(args[0], top)
			if err != nil {
				return err
			}
			if err := checkOutput(out, args[0]); err != nil {
				return err
			}
			if render.Binary != "" {
				if _, err := browser.Resolve(render.Binary); err != nil {
					return err
				}
				opts.Fetch = pilot.BrowserFetcher(render)
			}
			result, err := pilot.Run(cmd.Context(), list, opts)
			if err != nil {
				return err
			}
			text := strings.Join(result.URLs, "\n") + "\n"
			if out != "" {
				if err := safefile.Write(out, []byte(text)); err != nil {
					return err
				}
				text = fmt.Sprintf("Wrote %d URLs from %d sites to %s; %d sites did not load.\n",
					len(result.URLs), result.Sites, out, len(result.Unreachable))
			}
			return l.Print(result, func(w io.Writer) { fmt.Fprint(w, text) })
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&out, "out", "o", "", "the `file` to write (default standard output)")
	flags.IntVar(&top, "top", 1000, "use only this many sites from the top of the list; 0 for all")
	flags.IntVar(&opts.Depth, "depth", 3, "links to follow from each start page")
	flags.Uint64Var(&opts.Seed, "seed", 1, "seed of the choice of links")
	flags.IntVarP(&opts.Jobs, "jobs", "j", 8, "sites at once")
	flags.DurationVar(&opts.Timeout, "timeout", 30*time.Second, "limit for one page")
	flags.StringVar(&render.Binary, "browser", "", "render pages in this browser, to find links that scripts add")
	flags.StringArrayVar(&render.Flags, "flag", nil, "a flag for that browser; repeatable")
	return cmd
}

func (l *lab) readList(path string, top int) ([]string, error) {
	list, err := pilot.ReadList(path, top)
	if err != nil {
		return nil, err
	}
	for _, note := range list.Notes {
		fmt.Fprintln(l.Stderr, note)
	}
	return list.URLs, nil
}

// checkOutput fails before a long walk rather than after it.
func checkOutput(out, in string) error {
	source, _ := os.Stat(in)
	if target, err := os.Stat(out); err == nil && (target.IsDir() || os.SameFile(source, target)) {
		return errors.New("--out names a folder or the list itself; name another file")
	}
	return os.MkdirAll(filepath.Dir(out), 0o777)
}
