// Package ship proves on real Chromium that a build survives a checkpoint, that it goes
// through workers and a shared cache, and that a packaged browser works. Each test takes minutes, and
// is skipped unless its variable is set:
//
//	SHIP_TARGETS=//base go test ./testing/bench/ship -v -timeout 0 -run Checkpoint
//	SHIP_TARGETS=//base go test ./testing/bench/ship -v -timeout 0 -run Workers
//	SHIP_PACKAGE=quick go test ./testing/bench/ship -v -timeout 0 -run Package
//	SHIP_TOOLS=1 go test ./testing/bench/ship -v -timeout 0 -run Tools
//
// The first two build GN labels, split by spaces, from the debian source in work folders of their
// own under $TMPDIR. The first takes the quick profile's arguments, and stops at SHIP_LIMIT, one
// minute unless set. The second takes the desktop profile's. It needs root, Redis, icecc, and this
// project's tree in the usual work folder, which it reads through an overlay.
//
// The third packages the finished build of the profile that it names. The project
// is this one unless SHIP_PROJECT is set, and its browser must have the policy in
// SHIP_EXPECT, else page-length. The last runs the tools from this host's release archive.
package ship
