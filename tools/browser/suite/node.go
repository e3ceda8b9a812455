package suite

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"pagelength/tools/browser/cdp"
)

// site is an origin of the test web.
type site string

func newSite(role, id string) site { return site("https://" + role + "-" + id + ".test") }

func (s site) host() string {
	_, host, _ := strings.Cut(string(s), "://")
	return host
}

func (s site) sub(label string) site { return site("https://" + label + "." + s.host()) }

func (s site) insecure() site { return site("http://" + s.host()) }

// url returns an address whose query, given as names and values, tells the
// server what to do. Package web lists the names.
func (s site) url(query ...string) string {
	values := url.Values{}
	for pair := range slices.Chunk(query, 2) {
		values.Add(pair[0], pair[1])
	}
	return string(s) + "/r?" + values.Encode()
}

// page returns the address of a page with an agent.
func (s site) page(query ...string) string { return s.url(append(query, "as", "page")...) }

// node is a page, frame or worker. Its agent's actions are in package web.
type node struct {
	r   *run
	tab *cdp.Page
	// path names the children from the tab's page down to the node.
	path []string
}

// open loads an address in a new tab.
func (r *run) open(address string) node {
	n := node{r: r}
	r.step("open a tab", func(ctx context.Context) (err error) {
		n.tab, err = r.browser.Conn.NewPage(ctx)
		return err
	})
	return n.navigate(address)
}

// load runs a step that loads a page, and learns the browser's speed from it.
func (r *run) load(doing string, do func(context.Context) error) {
	start := time.Now()
	r.step(doing, do)
	r.slowest = max(r.slowest, time.Since(start))
}

// navigate goes to an address as if it had been typed.
func (n node) navigate(address string) node {
	n.r.load("navigate", func(ctx context.Context) error { return n.tab.Navigate(ctx, address) })
	return n
}

func (n node) reload() node {
	n.r.load("reload", n.tab.Reload)
	return n
}

// leave runs an action by which the page itself navigates.
func (n node) leave(action string, args ...any) node {
	n.r.load(action, func(ctx context.Context) error {
		return n.tab.Load(ctx, func() error {
			// The answer can be lost with the document, so only the load counts.
			n.tab.Send("Runtime.evaluate", cdp.Params{"expression": n.expression(action, args), "userGesture": true})
			return nil
		})
	})
	return n
}

func (n node) close() { n.r.step("close a tab", n.tab.Close) }

// crash kills the page's renderer. Crashes are then allowed, until the scenario
// clears mayCrash.
func (n node) crash() {
	n.r.mayCrash.Store(true)
	n.r.step("crash the renderer", func(ctx context.Context) error {
		if err := n.tab.Call(ctx, "Page.crash", nil, nil); !errors.Is(err, cdp.ErrCrashed) {
			return errors.Join(errors.New("it did not crash"), err)
		}
		return nil
	})
}

func (n node) expression(action string, args []any) string {
	list, err := json.Marshal([]any{append([]string{}, n.path...), action, append([]any{}, args...)})
	n.r.must(err, action)
	return fmt.Sprintf("command(...%s)", list)
}

// attempt runs an action and returns what it threw, if anything.
func (n node) attempt(result any, action string, args ...any) (thrown string) {
	n.r.step(n.describe(action, args), func(ctx context.Context) error {
		err := n.tab.Eval(ctx, n.expression(action, args), result)
		if exception, ok := errors.AsType[*cdp.Exception](err); ok {
			thrown, _, _ = strings.Cut(strings.ReplaceAll(exception.Text, "Error: Error: ", "Error: "), "\n")
			return nil
		}
		return err
	})
	return thrown
}

func (n node) describe(action string, args []any) string {
	return fmt.Sprintf("%s%.200v in %s", action, args, strings.Join(append([]string{"the page"}, n.path...), " > "))
}

// get runs an action that must not throw.
func (n node) get(result any, action string, args ...any) {
	if thrown := n.attempt(result, action, args...); thrown != "" {
		n.r.must(errors.New(thrown), n.describe(action, args))
	}
}

func (n node) do(action string, args ...any) { n.get(nil, action, args...) }

func (n node) text(action string, args ...any) (text string) {
	n.get(&text, action, args...)
	return text
}

// child names a new child of n. The name shows in errors.
func (n node) child(kind string) node {
	n.path = append(slices.Clone(n.path), kind+" "+unique()[:4])
	return n
}

func (n node) name() string { return n.path[len(n.path)-1] }

// spawn makes a child by an action whose first argument is the child's name.
func (n node) spawn(kind, action string, args ...any) node {
	child := n.child(kind)
	n.do(action, append([]any{child.name()}, args...)...)
	return child
}

// frame adds a frame of a site.
func (n node) frame(s site) node { return n.frameAt(s.page()) }

func (n node) frameAt(address string) node { return n.spawn("frame", "frame", address) }

func (n node) credentiallessFrame(s site) node {
	return n.spawn("frame", "frame", s.page(), map[string]bool{"credentialless": true})
}

// worker starts a dedicated, shared or service worker, and returns what that
// threw, if anything.
func (n node) worker(kind, script string) (worker node, thrown string) {
	worker = n.child(kind + " worker")
	return worker, n.attempt(nil, "worker", worker.name(), kind, script)
}

// click gives the one frame at an address the activation that a user's click would.
func (n node) click(address string) {
	conn := n.r.browser.Conn
	gesture := cdp.Params{"expression": "0", "userGesture": true}
	targets := n.r.targets()
	n.r.step("click in "+address, func(ctx context.Context) error {
		for _, target := range targets {
			if target.Type == "iframe" && target.URL == address {
				session, err := conn.Attach(ctx, target.TargetID)
				if err != nil {
					return err
				}
				return session.Evaluate(ctx, gesture, nil)
			}
		}
		// Without site isolation the frame is part of the page's target.
		var tree struct {
			FrameTree struct {
				ChildFrames []struct{ Frame struct{ ID, URL string } }
			}
		}
		if err := n.tab.Call(ctx, "Page.getFrameTree", nil, &tree); err != nil {
			return err
		}
		for _, child := range tree.FrameTree.ChildFrames {
			if child.Frame.URL == address {
				var world struct{ ExecutionContextID int }
				frame := cdp.Params{"frameId": child.Frame.ID}
				if err := n.tab.Call(ctx, "Page.createIsolatedWorld", frame, &world); err != nil {
					return err
				}
				gesture["contextId"] = world.ExecutionContextID
				return n.tab.Evaluate(ctx, gesture, nil)
			}
		}
		return errors.New("no such frame")
	})
}
