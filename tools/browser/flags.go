package browser

import (
	"os"
	"slices"
	"strings"
)

// quietFlags stop the browser from asking questions and from using the network
// on its own account. None of them changes how storage behaves.
var quietFlags = []string{
	"--no-first-run",
	"--no-default-browser-check",
	"--disable-background-networking",
	"--disable-component-update",
	"--disable-default-apps",
	"--disable-domain-reliability",
	"--disable-sync",
	"--disable-breakpad",
	"--password-store=basic",
	"--use-mock-keychain",
	"--mute-audio",
	// Containers give /dev/shm 64 MiB, which a few renderers exhaust.
	"--disable-dev-shm-usage",
	// A tab that is not in front must still run its timers.
	"--disable-background-timer-throttling",
	"--disable-backgrounding-occluded-windows",
	"--disable-renderer-backgrounding",
}

func commandLine(opts Options, profile string) []string {
	flags := slices.Concat([]string{"--user-data-dir=" + profile, "--remote-debugging-port=0"}, quietFlags)
	if !opts.Headful {
		// Software compositing needs neither a GPU nor SwiftShader.
		flags = append(flags, "--headless", "--disable-gpu", "--disable-software-rasterizer")
	}
	// Chromium refuses to start its sandbox as root.
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox")
	}
	return joinLists(slices.Concat(flags, opts.Flags, strings.Fields(os.Getenv(EnvFlags))))
}

// joinLists joins repeats of the flags that take a list, since Chromium reads
// only the last of each.
func joinLists(flags []string) []string {
	var joined []string
	first := map[string]int{}
	for _, flag := range flags {
		name, value, _ := strings.Cut(flag, "=")
		switch name {
		case "--enable-features", "--disable-features", "--enable-blink-features", "--disable-blink-features":
			if i, ok := first[name]; ok {
				joined[i] += "," + value
				continue
			}
			first[name] = len(joined)
		}
		joined = append(joined, flag)
	}
	return joined
}
