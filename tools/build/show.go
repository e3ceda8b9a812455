package build

import (
	"context"
	"fmt"
	"io"
	"os"

	"golang.org/x/term"

	"pagelength/tools/browser"
	"pagelength/tools/project"
)

// ShowOptions says what to open in a finished browser.
type ShowOptions struct {
	Profile, Page string
	// Screenshot is the path of the PNG file to write.
	Screenshot string
	Flags      []string
	// DevTools opens a DevTools port on loopback, which any local user can reach.
	DevTools bool
	// Stay keeps the browser open until the context ends.
	Stay bool
}

// DefaultShow stays open only where someone can press Ctrl-C.
func DefaultShow() ShowOptions {
	return ShowOptions{Screenshot: "screenshot.png", Stay: term.IsTerminal(int(os.Stdin.Fd()))}
}

// Show opens a page in the profile's finished browser, saves a screenshot, and
// calls opened.
func Show(ctx context.Context, p *project.Project, opts ShowOptions, opened func(*browser.Visit) error) error {
	built, err := Finished(p, opts.Profile)
	if err != nil {
		return err
	}
	launch := browser.Options{Binary: built.Launcher, Flags: opts.Flags, DevToolsPort: opts.DevTools}
	b, visit, err := browser.Open(ctx, launch, opts.Page, opts.Screenshot)
	if err != nil {
		return err
	}
	defer b.Close(context.WithoutCancel(ctx))
	if err := opened(visit); err != nil || !opts.Stay {
		return err
	}
	<-ctx.Done()
	return nil
}

// Describe writes for people what Show has opened.
func (o ShowOptions) Describe(w io.Writer, v *browser.Visit) {
	fmt.Fprintf(w, "Opened:     %s (%q)\nScreenshot: %s\n", v.URL, v.Title, v.Screenshot)
	if o.DevTools {
		fmt.Fprintf(w, "DevTools:   %s\n", v.WebSocket)
	}
	switch {
	case o.Stay && o.DevTools:
		fmt.Fprintf(w, "To inspect the page, add %s at chrome://inspect in a desktop browser. Ctrl-C closes it.\n", v.DevTools)
	case o.Stay:
		fmt.Fprintln(w, "Ctrl-C closes the browser. To inspect the page, run this with --devtools.")
	}
}
