package synthweb

import "slices"

// The third parties that the truth treats apart.
const (
	adWidget = "ads"
	// storageTracker uses localStorage and no cookie.
	storageTracker = "counter.test"
	// syncGiver redirects to syncTaker with its identifier in the URL.
	syncGiver, syncTaker = "match.test", "exchange.test"
	// pixel asks for its new cookie back at once, and plainPixel does not.
	pixel, plainPixel = "pixel.test", "once.test"
)

// state is what a widget finds when it loads.
type state struct {
	cookiesWork, storageWorks bool
	// These say that it finds what an earlier load left.
	findsCookies, findsStorage bool
}

// widget is what is true of a third party's frame, as read from its script in pages/.
type widget struct {
	// trackers get their own lasting identifier in a Cookie header on each load.
	trackers []string
	// actions names the frame's edges under the paper's node types. It is nil if
	// they are the same in every state.
	actions func(state) []string
}

func (w widget) actionsIn(s state) []string {
	if w.actions == nil {
		return []string{"the same"}
	}
	return w.actions(s)
}

func always(actions ...string) []string { return actions }

func when(condition bool, actions ...string) []string {
	if !condition {
		return nil
	}
	return actions
}

var widgets = map[string]widget{
	"social": {trackers: []string{"social.test", syncGiver, syncTaker}},
	adWidget: {trackers: []string{"ads.test"}},
	"map":    {},
	"player": {actions: func(s state) []string {
		return slices.Concat(always("execute", "set volume", "read volume"), when(s.storageWorks, "request", "2xx"))
	}},
	"chart": {actions: func(s state) []string {
		return slices.Concat(always("execute", "set series", "read series", "JSON.parse"),
			when(s.storageWorks, "request", "2xx"), when(!s.storageWorks, "TypeError"))
	}},
	"runner": {actions: func(s state) []string {
		return slices.Concat(always("execute", "request"), when(s.cookiesWork, "2xx"), when(!s.cookiesWork, "4xx"))
	}},
	"comments": {trackers: []string{"comments.test"}, actions: func(s state) []string {
		return slices.Concat(always("execute", "read cookies", "request", "2xx", "JSON.parse"),
			when(!s.findsCookies, "set seen"))
	}},
	"counter": {actions: func(s state) []string {
		return slices.Concat(always("execute", "read visitor"),
			when(!s.findsStorage, "set visitor"), when(s.storageWorks, "request", "2xx"))
	}},
}
