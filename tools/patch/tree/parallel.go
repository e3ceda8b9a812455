package tree

import (
	"runtime"
	"sync"
)

// inParts cuts the indexes below n into a part for each processor, and works on
// all parts at once.
func inParts(n int, work func(from, to int)) {
	// Fewer items than this are not worth a goroutine.
	const least = 16
	size := max(n/runtime.GOMAXPROCS(0)+1, least)
	var group sync.WaitGroup
	for from := 0; from < n; from += size {
		group.Go(func() { work(from, min(from+size, n)) })
	}
	group.Wait()
}
