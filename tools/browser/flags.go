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

// NoSandbox is the flag by which a user asks for a browser without its sandbox.
// As root, that browser also keeps root's rights.
const NoSandbox = "--no-sandbox"

const portFlag = "--remote-debugging-port"

func commandLine(opts Options) []string {
	flags := slices.Concat([]string{"--user-data-dir=" + opts.Profile, "--remote-debugging-pipe"}, quietFlags)
	if opts.DevToolsPort {
		flags = append(flags, portFlag+"=0")
	}
	if !opts.Headful {
		// Software compositing needs neither a GPU nor SwiftShader.
		flags = append(flags, "--headless", "--disable-gpu", "--disable-software-rasterizer")
	}
	return joinLists(slices.Concat(flags, opts.Flags, strings.Fields(os.Getenv(EnvFlags))))
}

// hasFlag reports whether flags has the named one, with or without a value.
func hasFlag(flags []string, name string) bool {
	return slices.ContainsFunc(flags, func(flag string) bool {
		return flag == name || strings.HasPrefix(flag, name+"=")
	})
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
