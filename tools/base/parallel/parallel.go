// Package parallel spreads many small jobs over the processors.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Each calls work with every index below n. A processor takes the next index as
// soon as it is free, so that a few large jobs do not hold up the rest.
func Each(n int, work func(i int)) {
	var taken atomic.Int64
	var group sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) {
		group.Go(func() {
			for i := int(taken.Add(1)); i <= n; i = int(taken.Add(1)) {
				work(i - 1)
			}
		})
	}
	group.Wait()
}
