package host

import (
	"runtime"
	"runtime/debug"

	"golang.org/x/sys/unix"
)

const (
	// startingHeap is more than a large series and its files take.
	startingHeap = 96 << 20
	// smallestHeap is the size at which Go first collects, by default.
	smallestHeap = 4 << 20
)

// SpeedUpHeap suits the heap to a short run that reads tens of megabytes. A fifth
// of its time would go on page faults, and on collecting what is still in use.
// Memory that the run does not touch is never taken from the system.
func SpeedUpHeap() {
	room := make([]byte, startingHeap)
	// A kernel without huge pages is only slower.
	_ = unix.Madvise(room, unix.MADV_HUGEPAGE)
	// The collector frees the room for all that follows, and rests until that is
	// full. Its next run brings back the usual pace.
	runtime.GC()
	usual := debug.SetGCPercent(100 * startingHeap / smallestHeap)
	runtime.AddCleanup(new([16]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
