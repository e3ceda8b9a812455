//go:build !mage

// Package pagelength holds the files that a new project starts from.
package pagelength

import "embed"

// Starter has the pin, the settings and the page-length series.
//
//go:embed chromium.version crpatch.json patches
var Starter embed.FS
