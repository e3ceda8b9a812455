package browser

import (
	"bufio"
	"io"
	"strings"
	"sync"
	"time"
)

// keptLines is enough for a failed CHECK and its stack.
const keptLines = 60

// output reads what the browser and its children print.
type output struct {
	address chan string
	// ended is closed once every process has let go of the pipe.
	ended chan struct{}

	mu    sync.Mutex
	lines []string
}

func watchOutput(r io.Reader, log io.Writer) *output {
	o := &output{address: make(chan string, 1), ended: make(chan struct{})}
	go func() {
		defer close(o.ended)
		reader := bufio.NewReader(r)
		for {
			// A line longer than the buffer comes in parts, which bounds memory.
			line, _, err := reader.ReadLine()
			if err != nil {
				return
			}
			o.add(string(line))
			if log != nil {
				_, _ = io.WriteString(log, string(line)+"\n")
			}
		}
	}()
	return o
}

func (o *output) add(line string) {
	if _, address, ok := strings.Cut(line, "DevTools listening on "); ok {
		select {
		case o.address <- strings.TrimSpace(address):
		default:
		}
		return
	}
	if strings.TrimSpace(line) == "" {
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.lines = append(o.lines, line)
	o.lines = o.lines[max(0, len(o.lines)-keptLines):]
}

func (o *output) wait(limit time.Duration) {
	select {
	case <-o.ended:
	case <-time.After(limit):
	}
}

func (o *output) tail() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return strings.Join(o.lines, "\n")
}

// quote returns the tail as the end of an error message.
func (o *output) quote() string {
	if tail := o.tail(); tail != "" {
		return "; it printed:\n" + tail
	}
	return ""
}
