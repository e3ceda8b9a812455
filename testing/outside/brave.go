package outside

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"net/http"

	"pagelength/tools/browser"
	"pagelength/tools/browser/cdp"
)

const ephemeralStorage = "storage/ephemeral-storage.html"

//go:embed brave.js
var pressAndRead string

// Brave follows the six steps of the ephemeral storage page of
// brave-experiments/qa-test-pages. It leaves out the wait before the last step,
// which is for Brave's own 30-second timer.
func Brave(ctx context.Context, checkout string, opts browser.Options) (*Table, error) {
	return runStorageSuite(ctx, project[*Table]{
		repository: "brave-experiments/qa-test-pages",
		page:       ephemeralStorage,
		handler:    http.FileServerFS,
		drive:      driveBrave,
	}, checkout, opts)
}

func driveBrave(ctx context.Context, conn *cdp.Conn) (*Table, error) {
	// The page's scripts talk only to their own two hosts, which lead to loopback here.
	first, err := open(ctx, conn, "https://dev-pages.brave.software/"+ephemeralStorage)
	if err != nil {
		return nil, err
	}
	tabs := []*cdp.Page{first}
	paste := func(step int, closeAll bool) func() (*cdp.Page, error) {
		return func() (*cdp.Page, error) {
			var address string
			field := fmt.Sprintf("document.getElementById('continue-test-url-step-%d').value", step)
			err := first.Eval(ctx, field, &address)
			for i := 0; closeAll && err == nil && i < len(tabs); i++ {
				err = tabs[i].Close(ctx)
			}
			if err != nil {
				return nil, err
			}
			return open(ctx, conn, address)
		}
	}
	click := func(link string) func() (*cdp.Page, error) {
		return func() (*cdp.Page, error) { return followLink(ctx, conn, first, "a.ephem-storage-test."+link) }
	}
	steps := []struct {
		id   string
		open func() (*cdp.Page, error)
	}{
		{"initial", nil},
		{"remote-page-same-session", click("other-origin")},
		{"remote-page-diff-session", paste(3, false)},
		{"same-page-same-session", click("this-origin")},
		{"same-page-diff-session", paste(5, false)},
		{"same-page-reset-session", paste(6, true)},
	}

	table := &Table{Columns: []string{"step", "storage", "this frame", "local frame", "remote frame", "nested frame"}}
	cells, same := 0, 0
	for _, step := range steps {
		page, button := first, "button-start-test"
		if step.open != nil {
			if page, err = step.open(); err != nil {
				return nil, fmt.Errorf("%s: %w", step.id, err)
			}
			tabs, button = append(tabs, page), "button-read-values"
		}
		var read struct{ Got, Expected [][]string }
		if err := page.Eval(ctx, fmt.Sprintf("(%s)(%q, %q)", pressAndRead, button, step.id), &read); err != nil {
			return nil, fmt.Errorf("%s: %w", step.id, err)
		}
		for i, row := range read.Got {
			if len(read.Expected) != len(read.Got) || len(read.Expected[i]) != len(row) {
				return nil, errors.New("the page's tables have changed shape; try an older commit")
			}
			for j := 1; j < len(row); j++ {
				if cells++; row[j] == read.Expected[i][j] {
					same++
				} else {
					row[j] += " (Brave: " + read.Expected[i][j] + ")"
				}
			}
			table.Rows = append(table.Rows, append([]string{step.id}, row...))
		}
	}
	table.Summary = fmt.Sprintf("%d of %d cells are what the page expects of Brave with cross-site cookies blocked.",
		same, cells)
	return table, nil
}

// followLink clicks a link that opens a tab, and returns that tab.
func followLink(ctx context.Context, conn *cdp.Conn, page *cdp.Page, selector string) (*cdp.Page, error) {
	if err := conn.Browser().Call(ctx, "Target.setDiscoverTargets", cdp.Params{"discover": true}, nil); err != nil {
		return nil, err
	}
	created := conn.Browser().Events("Target.targetCreated")
	defer created.Close()
	click := cdp.Params{"expression": fmt.Sprintf("document.querySelector(%q).click()", selector), "userGesture": true}
	if err := page.Evaluate(ctx, click, nil); err != nil {
		return nil, err
	}
	for {
		event, err := created.Next(ctx)
		if err != nil {
			return nil, err
		}
		var target struct{ TargetInfo cdp.TargetInfo }
		if event.Decode(&target) != nil || target.TargetInfo.OpenerID != page.TargetID {
			continue
		}
		tab, err := conn.AttachPage(ctx, target.TargetInfo.TargetID)
		if err != nil {
			return nil, err
		}
		return tab, await(ctx, tab, "location.protocol === 'https:' && document.readyState === 'complete'")
	}
}
