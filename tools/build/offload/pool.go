package offload

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"

	"pagelength/tools/base/safefile"
	"pagelength/tools/project"
	"pagelength/tools/source"
	"pagelength/tools/source/archive"
)

// workerSyntax is distcc's own for a host over TCP or SSH. It captures the slots.
var workerSyntax = regexp.MustCompile(
	`^(?:[\w.-]*@)?(?:\w[\w.-]*|\[[0-9a-fA-F:]+\])(?::\d+)?(?:/([1-9]\d{0,3}))?(?:,lzo)?$`)

// defaultSlots is what distcc gives a worker that states none.
const defaultSlots = 4

func (p *Plan) addPool(ctx context.Context, s project.Offload, b Build) error {
	if s.Pool == "" {
		return nil
	}
	if err := checkPortable(b.Args); err != nil {
		return fmt.Errorf("%s cannot take this build: %w", s.Pool, err)
	}
	// A worker has no copy of the plugins, or of the list of warnings to hide.
	p.Args = append(p.Args, "clang_use_chrome_plugins=false", `clang_warning_suppression_file=""`)
	p.Jobs = s.Jobs
	if s.Pool == icecc {
		return p.addIcecc(ctx, b)
	}
	return p.addDistcc(s, b)
}

var assignment = regexp.MustCompile(`(?m)^\s*(\w+)\s*=\s*(\w+)`)

// checkPortable refuses GN arguments under which every compile reads a file besides its sources
// and headers. A pool sends no such file, so each compile would fail there or stay here.
func checkPortable(args string) error {
	set := map[string]string{}
	for _, match := range assignment.FindAllStringSubmatch(args, -1) {
		set[match[1]] = match[2]
	}
	// Chromium turns both on for an official build, unless it is told otherwise.
	official := set["is_official_build"] == "true"
	var causes, cures []string
	if set["is_cfi"] == "true" || official && set["is_cfi"] == "" {
		causes = append(causes, "the ignore list of control-flow integrity")
		cures = append(cures, "is_cfi=false")
	}
	if set["chrome_pgo_phase"] == "2" || official && set["chrome_pgo_phase"] == "" {
		causes = append(causes, "the profile that guides the optimiser")
		cures = append(cures, "chrome_pgo_phase=0")
	}
	if len(causes) == 0 {
		return nil
	}
	return fmt.Errorf("its workers would lack %s; use a cache alone or the desktop profile, or add %s to gn_args",
		strings.Join(causes, " and "), strings.Join(cures, " and "))
}

// addIcecc packs the compiler of a private root for the workers. For any other compiler
// this machine's iceccd does so itself, but it cannot see into the root.
func (p *Plan) addIcecc(ctx context.Context, b Build) error {
	if b.Toolchain.Root.Dir == "" || os.Getenv("ICECC_VERSION") != "" {
		return nil
	}
	dir := filepath.Join(b.Work, icecc, fmt.Sprintf("%08x", crc32.ChecksumIEEE(fmt.Append(nil, b.Toolchain.Versions))))
	unlock, err := source.Await(ctx, dir, b.Log)
	if err != nil {
		return err
	}
	defer unlock()
	if !safefile.Exists(dir) {
		fmt.Fprintln(b.Log, "Packing the compiler for icecc's workers")
		err := archive.Stage(dir, func(staging string) error {
			if err := os.MkdirAll(staging, 0o777); err != nil {
				return err
			}
			run := b.runner()
			run.Dir = staging
			_, err := run.Output(ctx, "sh", "-c", `icecc-create-env "$(command -v "$CC")"`)
			return err
		})
		if err != nil {
			return err
		}
	}
	// The archive is named after its digest, by which the workers know it.
	packed, _ := fs.Glob(os.DirFS(dir), "*.tar.*")
	if len(packed) != 1 {
		return fmt.Errorf("%s does not hold one packed compiler; remove it, and run this again", dir)
	}
	p.set("ICECC_VERSION", filepath.Join(dir, packed[0]))
	return nil
}

func (p *Plan) addDistcc(s project.Offload, b Build) error {
	// With every worker gone, the compiles that come back must fit in this machine's memory.
	hosts := []string{fmt.Sprintf("--localslots=%d --localslots_cpp=%d --randomize", b.Jobs, runtime.NumCPU())}
	slots := 0
	for _, worker := range s.Workers {
		m := workerSyntax.FindStringSubmatch(strings.TrimSpace(worker))
		if m == nil {
			return fmt.Errorf("%q is not a worker; "+
				"write each by itself as HOST[:PORT][/SLOTS], or USER@HOST[/SLOTS] for SSH", worker)
		}
		stated, _ := strconv.Atoi(m[1])
		hosts = append(hosts, m[0])
		slots += cmp.Or(stated, defaultSlots)
	}
	p.Jobs = cmp.Or(s.Jobs, slots)
	p.set("DISTCC_HOSTS", strings.Join(hosts, " "))
	// A large batch keeps a worker silent for longer than the default of 300 s.
	p.prefer("DISTCC_IO_TIMEOUT", "1200")
	return nil
}
