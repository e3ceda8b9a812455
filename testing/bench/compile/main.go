// Command compile sets a finished build in batches beside plain Ninja. It times a
// random sample of the compiles in GN's own manifest, and estimates the whole
// from that. In an unoptimised build, it compares what each of those sources
// calls, alone and in its batch. It then compiles some batches afresh, to see
// whether the lessons leave anything to fail. It changes nothing in the build
// folder. CRPATCH_PROFILE chooses the build.
//
//	go run ./testing/bench/compile -compiles 100 -batches 10
package main

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"

	"pagelength/testing/measure"
	"pagelength/tools/build"
	"pagelength/tools/build/batch"
	"pagelength/tools/build/ninja"
	"pagelength/tools/project"
	"pagelength/tools/project/profile"
)

const hour = 3600

func main() {
	compiles := flag.Int("compiles", 100, "how many plain compiles to time; 0 for none")
	batches := flag.Int("batches", 10, "how many batches to compile afresh")
	seed := flag.Uint64("seed", 1, "the seed of both samples")
	flag.Parse()
	if *compiles == 1 || *compiles < 0 || *batches < 0 || flag.NArg() > 0 {
		flag.Usage()
		os.Exit(1)
	}
	if err := run(*compiles, *batches, *seed); err != nil {
		fmt.Fprintln(os.Stderr, "compile:", err)
		os.Exit(1)
	}
}

func run(compiles, batches int, seed uint64) (err error) {
	p, err := project.Open(".", "")
	if err != nil {
		return err
	}
	built, err := build.Finished(p, "")
	if err != nil {
		return err
	}
	chosen, err := profile.Load(p.Dir, built.Profile)
	if err != nil {
		return err
	}
	s, err := newScratch(built)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(s.dir)) }()
	if compiles > 0 {
		picked, err := comparePlain(s, built, compiles, rand.New(rand.NewPCG(seed, 0)))
		if err != nil {
			return err
		}
		if chosen.Release {
			fmt.Println("meaning: skipped, since an optimiser inlines one member of a batch into another")
		} else if err := compareMeaning(s, picked, demanglerOf(built)); err != nil {
			return err
		}
	}
	if batches > 0 {
		return redoBatches(s, batches, rand.New(rand.NewPCG(seed, 1)))
	}
	return nil
}

// comparePlain returns the compiles that it timed.
func comparePlain(s *scratch, built *build.Result, count int, random *rand.Rand) ([]*ninja.Edge, error) {
	all, err := s.edges("build.ninja", "CXX ")
	if err != nil {
		return nil, err
	}
	picked := sample(all, count, random)
	seconds, err := s.time(picked)
	if err != nil {
		return nil, err
	}
	// Plain Ninja spends the same on everything but the C++.
	var ours, rest float64
	for _, phase := range slices.Sorted(maps.Keys(built.CPU)) {
		fmt.Printf("%-16s %7.1f min\n", phase, built.CPU[phase]/60)
		if ours += built.CPU[phase]; !slices.Contains([]string{build.PhaseBatches, build.PhaseAlone, build.PhaseHeaders}, phase) {
			rest += built.CPU[phase]
		}
	}
	each, files, wasted := measure.Mean(seconds), float64(len(all)), batch.Wasted(built.Out)
	plain := each.Mean*files + rest
	fmt.Printf("plain Ninja: %d of %d compiles took %v CPU s each, so a build takes %.1f ± %.1f CPU h\n",
		len(seconds), len(all), each, plain/hour, each.Margin*files/hour)
	fmt.Printf("this build folder: %.2f CPU h, or 1/%.1f of that\n", ours/hour, plain/ours)
	fmt.Printf("less the batches that failed: %.2f CPU h, or 1/%.1f\n", (ours-wasted)/hour, plain/(ours-wasted))
	return picked, nil
}

// demanglerOf names the llvm-cxxfilt of a build's toolchain.
func demanglerOf(built *build.Result) string {
	// The compiler's version is like 1:22.1.8-1.
	major := regexp.MustCompile(`(\d+)\.`).FindStringSubmatch(built.Toolchain["clang"])
	if built.Root.Dir == "" || major == nil {
		return "llvm-cxxfilt"
	}
	return "llvm-cxxfilt-" + major[1]
}

func redoBatches(s *scratch, count int, random *rand.Rand) error {
	all, err := s.edges(batch.Manifest, "BATCH ")
	if err != nil {
		return err
	}
	picked := sample(all, count, random)
	seconds, err := s.time(picked)
	if err != nil {
		return err
	}
	files, total := 0, 0.0
	for i, e := range picked {
		var members int
		if _, err := fmt.Sscanf(e.Get("description"), "BATCH %d", &members); err != nil {
			return err
		}
		files, total = files+members, total+seconds[i]
	}
	fmt.Printf("%d of %d batches, afresh: %d files in %.0f CPU s (%.2f each), of which %.0f s in units that failed\n",
		len(picked), len(all), files, total, total/float64(files), batch.Wasted(s.dir))
	return nil
}

func sample[T any](all []T, count int, random *rand.Rand) []T {
	picked := slices.Clone(all)
	random.Shuffle(len(picked), func(i, j int) { picked[i], picked[j] = picked[j], picked[i] })
	return picked[:min(count, len(picked))]
}
