package crawl

import (
	"encoding/json"

	"pagelength/tools/browser/cdp"
	"pagelength/tools/lab/behaviour"
	"pagelength/tools/lab/etld"
)

var ownRoot = behaviour.Node{Type: behaviour.DOMRoot}

func scriptAt(address string) behaviour.Node {
	return behaviour.Node{Type: behaviour.Script, Label: etld.OfURL(address)}
}

type stackTrace struct{ CallFrames []struct{ URL string } }

// script returns the innermost script that has a URL, which our hook has not.
func (s stackTrace) script(fallback string) behaviour.Node {
	for _, call := range s.CallFrames {
		if etld.OfURL(call.URL) != "" {
			return scriptAt(call.URL)
		}
	}
	return scriptAt(fallback)
}

func (r *recorder) handleScript(e cdp.Event, t *target) {
	switch e.Method {
	case "Runtime.executionContextCreated":
		on(e, r.contextCreated, t)
	case "Runtime.bindingCalled":
		on(e, r.hookReported, t)
	case "Runtime.exceptionThrown":
		on(e, r.exceptionThrown, t)
	}
}

func (r *recorder) contextCreated(t *target, p struct {
	Context struct {
		ID      int
		AuxData struct{ FrameID string }
	}
}) {
	t.contexts[p.Context.ID] = p.Context.AuxData.FrameID
}

// documentOf returns the document of one of t's frames, or else t's own.
func (r *recorder) documentOf(t *target, frameID string) *document {
	if t.worker != nil {
		return t.worker
	}
	if frameID == "" {
		frameID = t.info.TargetID
	}
	return r.documentIn(r.frame(frameID))
}

func (r *recorder) hookReported(t *target, p struct {
	Name, Payload      string
	ExecutionContextID int
}) {
	// Each has a script's origin, the kind, the detail, and the target's type and label.
	var actions [][5]string
	if p.Name != binding || json.Unmarshal([]byte(p.Payload), &actions) != nil {
		return
	}
	d := r.documentOf(t, t.contexts[p.ExecutionContextID])
	for _, a := range actions {
		if targetType, ok := behaviour.ParseType(a[3]); ok {
			script := scriptAt(a[0])
			d.add(behaviour.Edge{Source: ownRoot, Kind: "execute", Target: script})
			d.add(behaviour.Edge{Source: script, Kind: a[1], Detail: a[2], Target: behaviour.Node{Type: targetType, Label: a[4]}})
		}
	}
}

func (r *recorder) exceptionThrown(t *target, p struct {
	ExceptionDetails struct {
		URL                string
		ExecutionContextID int
		StackTrace         stackTrace
		Exception          struct{ ClassName string }
	}
}) {
	thrown := p.ExceptionDetails
	r.documentOf(t, t.contexts[thrown.ExecutionContextID]).add(behaviour.Edge{
		Source: thrown.StackTrace.script(thrown.URL), Kind: "uncaught exception", Detail: thrown.Exception.ClassName, Target: ownRoot,
	})
}
