package browser

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"time"

	protocol "github.com/chromedp/cdproto/browser"

	"pagelength/tools/browser/cdp"
)

const (
	startTimeout = 3 * time.Minute
	closeTimeout = time.Minute
	// drainTimeout bounds the wait for child processes after the browser's exit.
	drainTimeout = 5 * time.Second
)

// ErrNoSandbox means that this machine cannot run the browser in its sandbox.
var ErrNoSandbox = errors.New("the browser cannot start its sandbox")

// noSandboxAdvice ends every error that wraps ErrNoSandbox.
const noSandboxAdvice = "Allow unprivileged user namespaces, which most containers forbid. " +
	"Or, only for sites that you trust, give the browser the flag " + NoSandbox +
	", for example with " + EnvFlags + "=" + NoSandbox

// Options says what to launch.
type Options struct {
	// Binary is a path or a name on PATH. When it is empty, Find chooses.
	Binary string
	// Profile is the user data folder. When it is empty, a temporary one is made,
	// and removed at the end.
	Profile string
	// FirstSettings maps files of the profile, such as Default/Preferences, to what
	// they start with, as JSON. A file that the profile has already is left as it is.
	FirstSettings map[string]any
	// AdminFolder, if set, is what the browser alone sees as /etc/chromium, where its
	// enterprise policies are. That works only for root on Linux, with the sandbox on;
	// see [Browser.HasAdminFolder].
	AdminFolder string
	// Flags come after the defaults, and so override them. Repeats of
	// --enable-features and its like are joined.
	Flags []string
	// Headful shows a desktop browser's window, on the DISPLAY in Env or ours.
	Headful bool
	// Env holds NAME=value pairs to add to our environment.
	Env []string
	// Log, if set, gets the browser's output.
	Log io.Writer
	// DevToolsPort opens a DevTools port on loopback, through which any local user
	// controls the browser. We need none ourselves.
	DevToolsPort bool
	// OwnPages says that the browser can reach only pages that we serve. It may
	// then run without its sandbox where this machine cannot give it one.
	OwnPages bool
	// Reads names folders that the browser must read, and Writes those that it must
	// write, besides its own and its profile. They matter only when we are root,
	// since the browser then runs as another user.
	Reads, Writes []string
}

// Browser is a running browser. End it with Close or Kill.
type Browser struct {
	// Conn is connected to the browser.
	Conn *cdp.Conn
	// Address is the ws:// address of DevTools. It is empty unless a port was asked for.
	Address string
	// Profile is the user data folder.
	Profile string
	// Product is the browser's name and version, as in HeadlessChrome/150.0.7871.100.
	Product string
	// HasAdminFolder is set if the browser was given [Options.AdminFolder].
	HasAdminFolder bool

	cmd     *exec.Cmd
	output  *output
	exited  chan struct{}
	exitErr error
	release []func()
	once    sync.Once
}

// Launch starts a browser and connects to it. The context bounds only the
// start. The browser also ends when this process does, even by a kill, because
// Chromium exits when its DevTools pipe closes.
//
// The browser has its sandbox unless a flag says otherwise. Chromium has no
// sandbox for root, so root's browser runs as an unprivileged user.
func Launch(ctx context.Context, opts Options) (*Browser, error) {
	if _, err := timeoutScale(); err != nil {
		return nil, err
	}
	binary, err := Find()
	if opts.Binary != "" {
		binary, err = Resolve(opts.Binary)
	}
	if err != nil {
		return nil, err
	}
	b, err := launch(ctx, binary, opts)
	if errors.Is(err, ErrNoSandbox) && opts.OwnPages {
		opts.Flags = append(slices.Clone(opts.Flags), NoSandbox)
		b, err = launch(ctx, binary, opts)
	}
	if errors.Is(err, ErrNoSandbox) {
		return nil, fmt.Errorf("start %s: %w\n%s", binary, err, noSandboxAdvice)
	}
	if err != nil {
		return nil, fmt.Errorf("start %s: %w", binary, err)
	}
	return b, nil
}

// sandboxFailure matches what Chromium prints when it finds no way to confine itself.
var sandboxFailure = regexp.MustCompile(
	`No usable sandbox|SUID sandbox helper|Failed to move to new namespace|without --no-sandbox|FATAL.*credentials\.cc`)

func launch(ctx context.Context, binary string, opts Options) (*Browser, error) {
	b := &Browser{exited: make(chan struct{})}
	if err := b.start(binary, opts); err != nil {
		b.releaseAll()
		return nil, err
	}
	limit := Scale(startTimeout)
	late := fmt.Errorf("no answer in %v; raise $%s if it is just slow", limit, EnvTimeoutScale)
	ctx, cancel := context.WithTimeoutCause(ctx, limit, late)
	defer cancel()
	err := b.connect(ctx)
	if err == nil {
		return b, nil
	}
	b.Kill()
	if sandboxFailure.MatchString(b.Output()) {
		err = ErrNoSandbox
	}
	return nil, fmt.Errorf("%w%s", err, b.output.quote())
}

func (b *Browser) start(binary string, opts Options) error {
	if err := b.makeProfile(&opts); err != nil {
		return err
	}
	b.cmd = exec.Command(binary, commandLine(opts)...)
	b.cmd.Env = append(os.Environ(), opts.Env...)

	// The browser's ends of the three pipes close here once it has them.
	printed, itsOutput, err := os.Pipe()
	if err != nil {
		return err
	}
	defer itsOutput.Close()
	b.onEnd(func() { printed.Close() })
	itsCommands, commands, err := os.Pipe()
	if err != nil {
		return err
	}
	defer itsCommands.Close()
	b.onEnd(func() { commands.Close() })
	answers, itsAnswers, err := os.Pipe()
	if err != nil {
		return err
	}
	defer itsAnswers.Close()
	b.onEnd(func() { answers.Close() })

	b.cmd.Stdout, b.cmd.Stderr = itsOutput, itsOutput
	if err := passPipes(b.cmd, itsCommands, itsAnswers); err != nil {
		return err
	}
	if err := b.startProcess(opts); err != nil {
		return err
	}
	b.output = watchOutput(printed, opts.Log)
	b.Conn = cdp.Connect(commands, answers)
	go func() {
		b.exitErr = b.cmd.Wait()
		close(b.exited)
	}()
	return nil
}

func (b *Browser) startProcess(opts Options) error {
	if os.Geteuid() != 0 || hasFlag(b.cmd.Args, NoSandbox) {
		return b.cmd.Start()
	}
	return b.startUnprivileged(opts)
}

// tempDir makes a folder that lasts as long as the browser.
func (b *Browser) tempDir(prefix string) (string, error) {
	dir, err := os.MkdirTemp("", prefix)
	if err != nil {
		return "", err
	}
	b.onEnd(func() { _ = os.RemoveAll(dir) })
	return filepath.Abs(dir)
}

func (b *Browser) connect(ctx context.Context) error {
	version, err := cdp.Do(ctx, b.Conn.Browser(), protocol.GetVersion, struct{}{})
	if errors.Is(err, cdp.ErrClosed) {
		return b.awaitEarlyExit(ctx)
	}
	if err != nil {
		return err
	}
	b.Product = version.Product
	if !hasFlag(b.cmd.Args, portFlag) {
		return nil
	}
	select {
	case b.Address = <-b.output.address:
		return nil
	case <-b.exited:
		return b.awaitEarlyExit(ctx)
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (b *Browser) awaitEarlyExit(ctx context.Context) error {
	select {
	case <-b.exited:
		return fmt.Errorf("it ended before it opened DevTools (%v)", b.cmd.ProcessState)
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// Exited is closed when the browser's process has ended.
func (b *Browser) Exited() <-chan struct{} { return b.exited }

// Output returns the last lines that the browser printed.
func (b *Browser) Output() string { return b.output.tail() }

// Close asks the browser to exit and waits for it, so that its cookies reach
// the disk. It kills a browser that does not exit, and then returns an error, as
// it does for one that had crashed. It works after ctx has ended.
func (b *Browser) Close(ctx context.Context) (err error) {
	b.once.Do(func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), Scale(closeTimeout))
		defer cancel()
		// The connection may close before the answer comes.
		b.Conn.Browser().Send("Browser.close", nil)
		select {
		case <-b.exited:
			err = b.exitErr
			b.output.wait(Scale(drainTimeout))
		case <-ctx.Done():
			err = errors.New("it did not exit, and was killed")
		}
		b.kill()
		if err != nil {
			err = fmt.Errorf("close the browser: %w%s", err, b.output.quote())
		}
	})
	return err
}

// Kill ends the browser and its child processes at once, as kill -9 does.
func (b *Browser) Kill() { b.once.Do(b.kill) }

func (b *Browser) kill() {
	killTree(b.cmd.Process, b.exited)
	<-b.exited
	b.output.wait(Scale(drainTimeout))
	b.releaseAll()
}

// onEnd adds a step to take once the browser has gone. The last added runs first.
func (b *Browser) onEnd(release func()) { b.release = append(b.release, release) }

func (b *Browser) releaseAll() {
	for _, release := range slices.Backward(b.release) {
		release()
	}
}

// Process is one of the browser's processes.
type Process struct {
	PID int `json:"id"`
	// Type is browser, renderer, GPU or a service's name, such as
	// network.mojom.NetworkService.
	Type string `json:"type"`
	// CPUSeconds is the processor time that it has used.
	CPUSeconds float64 `json:"cpuTime"`
}

// Processes lists the browser's processes.
func (b *Browser) Processes(ctx context.Context) ([]Process, error) {
	var answer struct{ ProcessInfo []Process }
	err := b.Conn.Browser().Call(ctx, "SystemInfo.getProcessInfo", nil, &answer)
	return answer.ProcessInfo, err
}
