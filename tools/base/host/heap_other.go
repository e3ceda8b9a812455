//go:build !linux

package host

// SpeedUpHeap does nothing here.
func SpeedUpHeap() {}
