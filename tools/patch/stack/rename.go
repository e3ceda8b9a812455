package stack

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"pagelength/tools/patch/series"
)

// Rename gives a patch another name. Where names give the order, that may move the patch too.
func (s *Stack) Rename(name, newName string) (*Result, error) {
	e, err := s.findPatch(name)
	if err != nil {
		return nil, err
	}
	r, err := s.rearrange()
	if err != nil {
		return nil, err
	}
	r.result.Removed = []string{e.Name}
	focused := s.tree.Focus().Patch == e.Name
	if err := s.own.Rename(e, newName); err != nil {
		return nil, err
	}
	if err := r.move(e, s.own.PlaceByName(e)); err != nil {
		return nil, err
	}
	s.own.Entries = r.order
	delete(r.texts, e)
	if focused && s.IsApplied() {
		s.focus = e.Name
	}
	return r.finish(e.Name)
}

// Reword replaces a patch's message. Its author, its date and its notes stay.
func (s *Stack) Reword(name, text string) (*Result, error) {
	if s.own.Layout == series.Brave {
		return nil, errors.New("the patches of this layout have no message, so none can be reworded")
	}
	e, err := s.findPatch(name)
	if err != nil {
		return nil, err
	}
	if strings.TrimSpace(text) == "" {
		return nil, fmt.Errorf("the message is empty, so %s keeps its own", e.Name)
	}
	r, err := s.rearrange()
	if err != nil {
		return nil, err
	}
	if err := s.setWording(e, strings.TrimSpace(text)); err != nil {
		return nil, err
	}
	return r.finish(e.Name)
}

// Wording returns a patch's subject and body. For CEF, that is its comment in the list.
func Wording(e *series.Entry) (string, error) {
	p, err := e.Parse()
	if err != nil {
		return "", err
	}
	return cmp.Or(e.Comment, p.Wording()), nil
}

// setWording gives a patch the text as its subject and body.
func (s *Stack) setWording(e *series.Entry, text string) error {
	p, err := e.Parse()
	if err != nil {
		return err
	}
	if s.own.Layout == series.CEF {
		s.own.SetComment(e, text)
	} else if text != p.Wording() {
		e.Data = p.Reworded(text)
	}
	return nil
}
