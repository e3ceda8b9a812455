//go:build !mage

// Package pagelength holds the files that a new project starts from.
package pagelength

import "embed"

// Starter has the pin, the settings, the page-length series and the rules of its audit.
//
//go:embed chromium.version crpatch.json audit.json audit-known.txt patches
var Starter embed.FS
