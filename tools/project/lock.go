package project

import (
	"errors"
	"fmt"
	"path/filepath"
	"sync"

	"pagelength/tools/base/host"
	"pagelength/tools/base/lock"
)

// treeLock counts its holders, so that a step that locks can call another.
type treeLock struct {
	mutex   sync.Mutex
	release func()
	holders int
}

// Lock keeps other runs out of the project's tree until unlock is called, and
// fails at once if one is in it. Calls on one Project nest. The system releases
// the lock of a run that is killed.
//
// It fails too if the tree belongs to another clone, and else makes it this clone's.
func (p *Project) Lock() (unlock func(), err error) {
	if unlock, err = p.lockTree(); err != nil {
		return nil, err
	}
	if err := p.claim(); err != nil {
		unlock()
		return nil, err
	}
	return unlock, nil
}

func (p *Project) lockTree() (unlock func(), err error) {
	l := p.lock
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.holders == 0 {
		l.release, err = lock.Try(filepath.Join(p.Home(), "lock"))
	}
	if errors.Is(err, lock.ErrBusy) {
		return nil, fmt.Errorf("another run is using %s; wait for it or stop it, "+
			"or give this one its own --work folder", p.Tree())
	}
	if err != nil {
		return nil, host.ExplainFull(fmt.Errorf("lock the tree: %w", err))
	}
	l.holders++
	return sync.OnceFunc(l.leave), nil
}

func (l *treeLock) leave() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.holders--
	if l.holders == 0 {
		l.release()
	}
}
