// Package outside runs other projects' tests and benchmarks on loopback. It takes their
// checkouts as folders, changes nothing in them, and reports their own results.
package outside

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"pagelength/tools/browser"
	"pagelength/tools/browser/cdp"
	"pagelength/tools/browser/loopback"
)

// Table is one suite's results.
type Table struct {
	Suite   string     `json:"suite"`
	Columns []string   `json:"columns"`
	Rows    [][]string `json:"rows"`
	Summary string     `json:"summary"`
}

// WriteText writes the table and its summary.
func (t *Table) WriteText(w io.Writer) {
	fmt.Fprintln(w, "==", t.Suite)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range slices.Concat([][]string{t.Columns}, t.Rows) {
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	table.Flush()
	fmt.Fprint(w, t.Summary, "\n\n")
}

// project is an outside suite, whose run gives a Result.
type project[Result any] struct {
	repository string
	// page is the file that a checkout must have.
	page       string
	plainPorts []int
	flags      []string
	timeout    time.Duration
	handler    func(files fs.FS) http.Handler
	drive      func(context.Context, *cdp.Conn) (Result, error)
}

func (p project[Result]) run(ctx context.Context, checkout string, opts browser.Options) (result Result, err error) {
	root, err := os.OpenRoot(checkout)
	if err == nil {
		defer root.Close()
		_, err = root.Stat(p.page)
	}
	if err != nil {
		return result, fmt.Errorf("%s is not a checkout of %s: %w; clone that repository and give its folder",
			checkout, p.repository, err)
	}
	server, err := loopback.Start(p.handler(root.FS()))
	if err != nil {
		return result, err
	}
	defer server.Close()
	opts.Flags = slices.Concat(server.Flags(p.plainPorts...), p.flags, opts.Flags)
	b, err := browser.Launch(ctx, opts)
	if err != nil {
		return result, err
	}
	defer b.Kill()
	ctx, cancel := context.WithTimeout(ctx, browser.Scale(p.timeout))
	defer cancel()
	if result, err = p.drive(ctx, b.Conn); err != nil {
		return result, fmt.Errorf("%s: %w", p.repository, err)
	}
	return result, nil
}

// runStorageSuite runs a suite of storage tests. Those open popups with no click.
func runStorageSuite(ctx context.Context, p project[*Table], checkout string, opts browser.Options) (*Table, error) {
	p.flags, p.timeout = []string{"--disable-popup-blocking"}, 10*time.Minute
	table, err := p.run(ctx, checkout, opts)
	if err != nil {
		return nil, err
	}
	table.Suite = p.repository
	return table, nil
}

func open(ctx context.Context, conn *cdp.Conn, address string) (*cdp.Page, error) {
	page, err := conn.NewPage(ctx)
	if err != nil {
		return nil, err
	}
	return page, page.Navigate(ctx, address)
}

// await polls until a condition holds in a page that may still be navigating.
func await(ctx context.Context, page *cdp.Page, condition string) error {
	for {
		var holds bool
		err := page.Eval(ctx, condition, &holds)
		if holds || cdp.Gone(err) {
			return err
		}
		select {
		case <-time.After(200 * time.Millisecond):
		case <-ctx.Done():
			return fmt.Errorf("wait for %s: %w", condition, context.Cause(ctx))
		}
	}
}
