package debian

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"pagelength/tools/base/command"
	"pagelength/tools/base/rootfs"
	"pagelength/tools/base/safefile"
)

// Debian 12's dav1d, the AV1 decoder, is older than the one that Chromium and
// Debian's pre-generated files assume. Neither fault shows in a compile.

// mendDav1dHeader gives C linkage to a header that WebRTC includes by itself.
// Without it the last link of the build fails.
func mendDav1dHeader(root rootfs.Root) error {
	header := root.Path("/usr/include/dav1d/data.h")
	text, err := os.ReadFile(header)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	info, err := os.Stat(header)
	if err != nil {
		return err
	}
	const wrapped = "#ifdef __cplusplus\nextern \"C\" {\n#endif\n%s#ifdef __cplusplus\n}\n#endif\n"
	if err := safefile.Write(header, fmt.Appendf(nil, wrapped, text)); err != nil {
		return err
	}
	// The package's own time keeps every root alike to Ninja.
	return os.Chtimes(header, info.ModTime(), info.ModTime())
}

const dav1dBindings = "pre-gen/amd64/gen/third_party/crabbyavif/crabbyavif_dav1d_bindings/dav1d_bindgen.rs"

// remakeDav1dBindings makes the Rust bindings from the root's headers. With the
// pre-generated ones, the AVIF decoder would read its fields at the wrong offsets.
func remakeDav1dBindings(ctx context.Context, run command.Runner) error {
	path := filepath.Join(run.Dir, dav1dBindings)
	if !safefile.Exists(path) {
		return nil
	}
	// Debian 12's bindgen misreads the names that a later libclang gives to anonymous types.
	run.Env = append(run.Env, "LIBCLANG_PATH=/usr/lib/x86_64-linux-gnu/libclang-14.so.1")
	bindings, err := run.Output(ctx, "bindgen", "/usr/include/dav1d/dav1d.h", "--no-doc-comments", "--no-layout-tests",
		"--size_t-is-usize", "--allowlist-function", "dav1d_.*", "--allowlist-var", "DAV1D_.*",
		"--raw-line", "// Made from the headers of the dav1d that this build links.",
		"--", "-isystem", "/usr/lib/gcc/x86_64-linux-gnu/12/include")
	if err != nil {
		return err
	}
	// That bindgen is older than Rust 2024, which the crate is written in.
	return safefile.Write(path, []byte(strings.ReplaceAll(bindings, "\nextern \"C\" {", "\nunsafe extern \"C\" {")))
}
