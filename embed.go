//go:build !mage

// Package pagelength holds the files that a new project starts from.
package pagelength

import "embed"

// Starter has the pin, the settings, the rules of the audit, and the page-length series with
// its patches for single sources.
//
//go:embed chromium.version crpatch.json audit.json audit-known.txt patches sources
var Starter embed.FS
