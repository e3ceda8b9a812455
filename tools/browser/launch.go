package browser

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"time"

	"pagelength/tools/browser/cdp"
)

const (
	startTimeout = 3 * time.Minute
	closeTimeout = time.Minute
	// drainTimeout bounds the wait for child processes after the browser's exit.
	drainTimeout = 5 * time.Second
)

// Options says what to launch.
type Options struct {
	// Binary is a path or a name on PATH. When it is empty, Find chooses.
	Binary string
	// Profile is the user data folder. When it is empty, a temporary one is made,
	// and removed at the end.
	Profile string
	// Flags come after the defaults, and so override them. Repeats of
	// --enable-features and its like are joined.
	Flags []string
	// Headful shows a desktop browser's window, on the DISPLAY in Env or ours.
	Headful bool
	// Env holds NAME=value pairs to add to our environment.
	Env []string
	// Log, if set, gets the browser's output.
	Log io.Writer
}

// Browser is a running browser. End it with Close or Kill.
type Browser struct {
	// Conn is connected to the browser.
	Conn *cdp.Conn
	// Address is the ws:// address of DevTools, on loopback.
	Address string
	// Profile is the user data folder.
	Profile string
	// Product is the browser's name and version, as in HeadlessChrome/150.0.7871.100.
	Product string

	cmd     *exec.Cmd
	output  *output
	exited  chan struct{}
	exitErr error
	release []func()
	once    sync.Once
}

// Launch starts a browser and connects to it. The context bounds only the
// start. On Unix the browser also ends when this process does, even by a kill.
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
	b := &Browser{exited: make(chan struct{})}
	if err := b.start(binary, opts); err != nil {
		b.releaseAll()
		return nil, fmt.Errorf("start %s: %w", binary, err)
	}
	limit := Scale(startTimeout)
	ctx, cancel := context.WithTimeoutCause(ctx, limit, fmt.Errorf("no answer in %v; raise $%s if it is just slow", limit, EnvTimeoutScale))
	defer cancel()
	if err := b.connect(ctx); err != nil {
		b.Kill()
		return nil, fmt.Errorf("start %s: %w%s", binary, err, b.output.quote())
	}
	return b, nil
}

func (b *Browser) start(binary string, opts Options) (err error) {
	if opts.Profile == "" {
		if opts.Profile, err = os.MkdirTemp("", "crpatch-profile-"); err != nil {
			return err
		}
		b.release = append(b.release, func() { _ = os.RemoveAll(opts.Profile) })
	}
	if b.Profile, err = filepath.Abs(opts.Profile); err != nil {
		return err
	}
	if err := os.MkdirAll(b.Profile, 0o700); err != nil {
		return err
	}
	reader, writer, err := os.Pipe()
	if err != nil {
		return err
	}
	defer writer.Close()
	b.output = watchOutput(reader, opts.Log)
	b.release = append(b.release, func() { reader.Close() })

	b.cmd = exec.Command(binary, commandLine(opts, b.Profile)...)
	b.cmd.Env = append(os.Environ(), opts.Env...)
	b.cmd.Stdout, b.cmd.Stderr = writer, writer
	untie, err := startTied(b.cmd)
	if err != nil {
		return err
	}
	b.release = append(b.release, untie)
	go func() {
		b.exitErr = b.cmd.Wait()
		close(b.exited)
	}()
	return nil
}

func (b *Browser) connect(ctx context.Context) (err error) {
	select {
	case b.Address = <-b.output.address:
	case <-b.exited:
		return fmt.Errorf("it ended before it opened DevTools (%v)", b.cmd.ProcessState)
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	if b.Conn, err = cdp.Dial(ctx, b.Address); err != nil {
		return err
	}
	var version struct{ Product string }
	err = b.Conn.Browser().Call(ctx, "Browser.getVersion", nil, &version)
	b.Product = version.Product
	return err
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
	if b.Conn != nil {
		_ = b.Conn.Close()
	}
	b.releaseAll()
}

func (b *Browser) releaseAll() {
	for _, release := range b.release {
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
