package metrics

import (
	"slices"

	"pagelength/tools/lab/etld"
	"pagelength/tools/lab/studydb"
)

// Exhibit is one load of a page on which a frame changed, under every policy.
type Exhibit struct {
	Frame, Page string
	Pass        int
	Views       []View
}

// View is what a policy's first profile showed.
type View struct {
	Policy string
	// Changed says that this is the policy that changed the frame most.
	Changed bool
	// EndedAt is the last page of the visit, if that is not the one that it began at.
	EndedAt string
	// Screenshot is a JPEG, or nil.
	Screenshot []byte
	// Console has the first lines from the frame's site.
	Console []studydb.Message
}

const (
	maxExhibits     = 8
	maxConsoleLines = 5
)

// exhibit shows the frames that changed most under any policy.
func (a *analysis) exhibit() error {
	r := a.result
	for _, b := range slices.SortedStableFunc(slices.Values(r.Broken), byWeight) {
		shown := slices.ContainsFunc(r.Exhibits, func(e Exhibit) bool { return e.Frame == b.Frame })
		if shown || len(r.Exhibits) == maxExhibits {
			continue
		}
		visits := a.snapshot.Visits[b.firstVisit:][:len(a.profiles)]
		if !slices.ContainsFunc(visits, func(v studydb.Visit) bool { return v.Logged }) {
			continue
		}
		e := Exhibit{Frame: b.Frame, Page: b.Page, Pass: visits[0].Pass}
		for _, p := range a.policies {
			i := slices.IndexFunc(visits, func(v studydb.Visit) bool { return a.index[v.Profile] == p.members[0] })
			view, err := a.view(p.Name, b.Frame, visits[i])
			if err != nil {
				return err
			}
			view.Changed = p.Name == b.Policy
			e.Views = append(e.Views, view)
		}
		r.Exhibits = append(r.Exhibits, e)
	}
	return nil
}

func (a *analysis) view(policy, frame string, v studydb.Visit) (View, error) {
	if err := a.snapshot.ReadFrames(&v); err != nil {
		return View{}, err
	}
	if err := a.snapshot.ReadLog(&v); err != nil {
		return View{}, err
	}
	console := slices.DeleteFunc(v.Log.Console, func(m studydb.Message) bool {
		return m.Frame == studydb.NoFrame || etld.OfURL(v.Frames[m.Frame].URL) != etld.OfURL(frame)
	})
	view := View{Policy: policy, Screenshot: v.Log.Screenshot, Console: console[:min(len(console), maxConsoleLines)]}
	if v.FinalURL != v.URL {
		view.EndedAt = v.FinalURL
	}
	return view, nil
}
