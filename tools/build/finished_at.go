package build

import "time"

// FinishedAt returns when a run last found the browser in the build folder out
// up to date, or the zero time if it is not finished.
func FinishedAt(out string) time.Time { return modified(finishedPath(out)) }
