// Package ship proves on real Chromium that a build survives a checkpoint and a
// lost worker, and that a packaged browser works. Each test takes minutes, and
// is skipped unless its variable is set:
//
//	SHIP_TARGETS=//base go test ./testing/bench/ship -v -timeout 0 -run Checkpoint
//	SHIP_TARGETS=//base go test ./testing/bench/ship -v -timeout 0 -run Workers
//	SHIP_PACKAGE=quick go test ./testing/bench/ship -v -timeout 0 -run Package
//	SHIP_TOOLS=1 go test ./testing/bench/ship -v -timeout 0 -run Tools
//
// The first two need Debian 12. They build GN labels, split by spaces, with the
// quick profile's arguments in work folders of their own under $TMPDIR, and share
// only downloads and tools with the usual work folder. SHIP_LIMIT is the time
// limit, one minute unless set. SHIP_TREE names an unpacked, unpatched source
// tarball on the same disk, to hard-link and not unpack again.
//
// The third packages the finished build of the profile that it names. The project
// is this one unless SHIP_PROJECT is set, and its browser must have the policy in
// SHIP_EXPECT, else page-length. The last runs the tools from this host's release archive.
package ship
