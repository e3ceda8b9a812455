package batch

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pagelength/tools/base/lock"
	"pagelength/tools/base/safefile"
)

// The files of a precompiled header, by their endings.
const (
	// PrecompiledSuffix marks the compiler's output. It is large, and no edge names
	// it, so it may be deleted: the first batch that misses it makes it again.
	PrecompiledSuffix = ".pch"
	// The edge's output lists the macros that the header's files might test.
	macrosSuffix = ".macros"
	chosenSuffix = ".chosen"
	usersSuffix  = ".users.json"
)

// headerFlags instantiate the headers' templates once too. Ninja knows when the
// result is stale, so the compiler need not compare times.
const headerFlags = diagnosticFlags + " -fpch-instantiate-templates -Xclang -fno-pch-timestamp -x c++-header"

// headerPatience is how often a header may fail before it is given up, and left empty.
const headerPatience = 6

var anyInclude = regexp.MustCompile(`^#\s*include\s*("[^"]+"|<[^>]+>)`)

// runHeader makes a precompiled header. The includes are chosen once in a build
// folder, so that no edit to a source compiles a whole area again.
func runHeader(stem string) error {
	if err := os.RemoveAll(stem + macrosSuffix); err != nil {
		return err
	}
	chosen, err := readIncludes(stem + chosenSuffix)
	first := errors.Is(err, fs.ErrNotExist)
	if first {
		chosen, err = chooseIncludes(stem)
	}
	if err != nil {
		return err
	}
	dropped, err := precompileMost(stem, chosen)
	if err != nil {
		return err
	}
	// A later failure is most likely an edit that will be mended, so it is not remembered.
	if first {
		if err := keepChoice(stem, dropped); err != nil {
			return err
		}
	}
	return listMacros(stem)
}

func keepChoice(stem string, dropped []string) error {
	var text string
	for _, include := range dropped {
		text += lesson{round: 1}.line(includedPath(include))
	}
	if err := appendTo(lessonsPath, []byte(text)); err != nil {
		return err
	}
	includes, err := os.ReadFile(stem + ".h")
	if err != nil {
		return err
	}
	return safefile.Write(stem+chosenSuffix, includes)
}

func readIncludes(file string) ([]string, error) {
	text, err := os.ReadFile(file)
	var includes []string
	for line := range strings.Lines(string(text)) {
		includes = append(includes, strings.TrimSpace(strings.TrimPrefix(line, "#include")))
	}
	return includes, err
}

func chooseIncludes(stem string) ([]string, error) {
	var users headerUsers
	if err := readJSON(stem+usersSuffix, &users); err != nil {
		return nil, err
	}
	known, err := readJournal(lessonsPath)
	if err != nil {
		return nil, err
	}
	return users.choose(known)
}

// precompileMost drops the includes that break the header, until it compiles,
// and returns those. If one is broken by itself, its batches will say so.
func precompileMost(stem string, includes []string) (dropped []string, err error) {
	var s spec
	if err := readJSON(stem+".json", &s); err != nil {
		return nil, err
	}
	for failures := 0; ; failures++ {
		output, err := precompile(stem, s.Flags, includes)
		if err == nil {
			output, err = tryHeader(stem, s.Flags)
		}
		if err == nil {
			return dropped, nil
		}
		guilty := blameIncludes(stem+".h", includes, output)
		if len(guilty) == 0 {
			return nil, errors.Join(errors.New(output), err)
		}
		if err := appendTo(stem+".log", []byte(output)); err != nil {
			return nil, err
		}
		dropped = append(dropped, guilty...)
		includes = filter(includes, func(include string) bool {
			return failures < headerPatience && !slices.Contains(guilty, include)
		})
	}
}

func precompile(stem string, flags, includes []string) (output string, err error) {
	var text strings.Builder
	for _, include := range includes {
		text.WriteString("#include " + include + "\n")
	}
	if err := safefile.Update(stem+".h", []byte(text.String()), 0o644); err != nil {
		return "", err
	}
	args := []string{headerFlags, "-MF", stem + ".d", stem + ".h", "-o", stem + PrecompiledSuffix}
	return runCompiler(attempt{Batch: stem, Files: len(includes), Useful: true}, slices.Concat(flags, args))
}

// tryHeader compiles an empty source with the header. The compiler leaves virtual
// functions until the end of a source, so an error in one would fail every user.
func tryHeader(stem string, flags []string) (output string, err error) {
	args := []string{diagnosticFlags, "-include-pch", stem + PrecompiledSuffix, "-MF", os.DevNull, "-fsyntax-only -x c++", os.DevNull}
	return runCompiler(attempt{Batch: stem, Useful: true}, slices.Concat(flags, args))
}

// blameIncludes returns, for each error in the compiler's output, the latest of
// the includes that its notes lead to. The others were fine without that one.
func blameIncludes(header string, includes []string, output string) []string {
	var guilty []string
	line, latest := 0, 0
	settle := func() {
		if latest > 0 && latest <= len(includes) {
			guilty = appendNew(guilty, includes[latest-1:latest])
		}
		latest = 0
	}
	for text := range strings.SplitSeq(output, "\n") {
		for _, pattern := range []*regexp.Regexp{includedFrom, diagnostic} {
			// A precompiled header names its files by their absolute paths.
			if m := pattern.FindStringSubmatch(text); m != nil && strings.HasSuffix(path.Clean(m[1]), header) {
				line, _ = strconv.Atoi(m[2])
			}
		}
		if isError(text) {
			settle()
			latest = line
		} else if latest > 0 && diagnostic.MatchString(text) {
			latest = max(latest, line)
		}
	}
	settle()
	return guilty
}

// listMacros writes every word without a small letter in the header's files.
func listMacros(stem string) error {
	depfile, err := os.ReadFile(stem + ".d")
	if err != nil {
		return err
	}
	_, inputs, _ := strings.Cut(string(depfile), ":")
	// The header's own text is written during the edge, so Ninja may take it for newer.
	inputs = strings.Replace(inputs, " "+stem+".h", "", 1)
	if err := os.WriteFile(stem+".d", []byte(stem+macrosSuffix+":"+inputs), 0o644); err != nil {
		return err
	}
	words := map[string]bool{}
	for input := range strings.FieldsSeq(inputs) {
		// The rest are the backslashes that join the depfile's lines.
		text, _ := os.ReadFile(input)
		for word := range strings.FieldsFuncSeq(string(text), isNotInName) {
			if isCapitals(word) && !words[word] {
				words[strings.Clone(word)] = true
			}
		}
	}
	return safefile.Write(stem+macrosSuffix, []byte(strings.Join(slices.Sorted(maps.Keys(words)), "\n")))
}

func isNotInName(r rune) bool {
	return r != '_' && (r < '0' || r > '9') && (r|32 < 'a' || r|32 > 'z')
}

func isCapitals(word string) bool {
	return !strings.ContainsFunc(word, func(r rune) bool { return r >= 'a' && r <= 'z' })
}

// precompiled is a header as a batch sees it.
type precompiled struct {
	stem     string
	includes map[string]bool
	// macros holds the words of its files that may be macros.
	macros []string
}

// openHeader returns nil if the batch has no header, or has a define of its own
// that would have changed how the header reads.
func openHeader(s spec) (*precompiled, error) {
	if s.Header == "" {
		return nil, nil
	}
	macros, err := os.ReadFile(s.Header + macrosSuffix)
	if err != nil {
		return nil, err
	}
	p := &precompiled{s.Header, map[string]bool{}, strings.Split(string(macros), "\n")}
	if p.mentions(s.ExtraMacros) {
		return nil, nil
	}
	includes, err := readIncludes(s.Header + ".h")
	if err != nil {
		return nil, err
	}
	for _, include := range includes {
		p.includes[include] = true
	}
	return p, nil
}

// mentions reports whether one of the macros could change how the header reads.
func (p *precompiled) mentions(macros []string) bool {
	return slices.ContainsFunc(macros, func(name string) bool { return !isCapitals(name) || slices.Contains(p.macros, name) })
}

// serves reports whether a unit is to try the header. It does not if it has little
// in common with it, or if a member defines a macro for those headers to see.
func (p *precompiled) serves(members []*member) bool {
	if p == nil || p.mentions(members[0].HeaderMacros) {
		return false
	}
	shared, all := 0, 0
	for _, m := range members {
		for _, include := range includesOf(m.File, m.source) {
			if all++; p.includes[include] {
				shared++
			}
		}
	}
	return 4*shared > all
}

// flags returns what makes a compile use the header, which it makes if it has been deleted.
func (p *precompiled) flags() (string, error) {
	file := p.stem + PrecompiledSuffix
	unlock, err := lock.Wait(context.Background(), p.stem+".lock", func() {})
	if err != nil {
		return "", err
	}
	defer unlock()
	if _, err := os.Stat(file); errors.Is(err, fs.ErrNotExist) {
		var s spec
		includes, err := readIncludes(p.stem + ".h")
		if err := errors.Join(err, readJSON(p.stem+".json", &s)); err != nil {
			return "", err
		}
		if output, err := precompile(p.stem, s.Flags, includes); err != nil {
			return "", errors.Join(errors.New(output), err)
		}
	}
	return "-include-pch " + file, nil
}
