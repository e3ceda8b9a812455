// Package profiles holds the build profiles that crpatch ships with.
package profiles

import "embed"

// FS has a folder for each profile.
//
//go:embed quick desktop debug release
var FS embed.FS
