package offload

import (
	"cmp"
	"fmt"
	"regexp"
	"runtime"
	"strconv"
	"strings"
)

// workerSyntax is distcc's own for a host over TCP or SSH. It captures the slots.
var workerSyntax = regexp.MustCompile(`^(?:[\w.-]*@)?(?:\w[\w.-]*|\[[0-9a-fA-F:]+\])(?::\d+)?(?:/([1-9]\d{0,3}))?(?:,lzo)?$`)

// defaultSlots is what distcc gives a worker that states none.
const defaultSlots = 4

func (p *Plan) addPool(s Settings, b Build) error {
	if s.Pool == "" {
		return nil
	}
	// A worker has no copy of the plugins.
	p.Args = append(p.Args, "clang_use_chrome_plugins=false")
	if p.Jobs = s.Jobs; s.Pool == icecc {
		return nil
	}
	// With every worker gone, the compiles that come back must fit in this machine's memory.
	hosts := []string{fmt.Sprintf("--localslots=%d --localslots_cpp=%d --randomize", b.Jobs, runtime.NumCPU())}
	slots := 0
	for _, worker := range s.Workers {
		m := workerSyntax.FindStringSubmatch(strings.TrimSpace(worker))
		if m == nil {
			return fmt.Errorf("%q is not a worker; write each by itself as HOST[:PORT][/SLOTS], or USER@HOST[/SLOTS] for SSH", worker)
		}
		stated, _ := strconv.Atoi(m[1])
		hosts, slots = append(hosts, m[0]), slots+cmp.Or(stated, defaultSlots)
	}
	p.Jobs = cmp.Or(s.Jobs, slots)
	p.set("DISTCC_HOSTS", strings.Join(hosts, " "))
	// A large batch keeps a worker silent for longer than the default of 300 s.
	p.prefer("DISTCC_IO_TIMEOUT", "1200")
	return nil
}
