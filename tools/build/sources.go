package build

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"pagelength/tools/base/command"
	"pagelength/tools/base/progress"
	"pagelength/tools/build/ninja"
	"pagelength/tools/patch/series"
	"pagelength/tools/patch/tree"
	"pagelength/tools/project"
	"pagelength/tools/source"
)

// SourceOptions says which of the patched sources to compile.
type SourceOptions struct {
	Options
	// Patches names patches of the project. With none, all count.
	Patches []string
	// Warnings turns Chromium's warnings on where the toolchain has them off, and
	// reports those in lines that a patch wrote.
	Warnings bool
}

// Compiled is the result of [CompileSources].
type Compiled struct {
	// Sources were compiled. Skipped ones are not in the profile's build.
	Sources  []string  `json:"sources"`
	Skipped  []string  `json:"skipped"`
	Problems []Problem `json:"problems"`
	// Commands is the compilation database.
	Commands string `json:"compile_commands"`
}

// CompileSources checks each source that the patches touch with the compiler, by
// itself and with GN's own flags, so that no batch or precompiled header can hide a
// missing include. It builds the generated headers first, and nothing else.
func CompileSources(ctx context.Context, p *project.Project, opts SourceOptions) (*Compiled, error) {
	if _, ownScripts := p.Source().(source.Builder); ownScripts {
		return nil, fmt.Errorf("the %s source builds with its own scripts, which cannot compile single sources; "+
			"run 'crpatch build' instead", p.Source().Name())
	}
	var compiled *Compiled
	_, err := run(ctx, p, opts.Options, false, func(b *builder, ctx context.Context) (err error) {
		compiled, err = b.compileSources(ctx, opts)
		return err
	})
	return compiled, err
}

func (b *builder) compileSources(ctx context.Context, opts SourceOptions) (*Compiled, error) {
	touchers, err := touchersOf(b.layers, opts.Patches)
	if err != nil {
		return nil, err
	}
	if err := b.writeCompileCommands(ctx); err != nil {
		return nil, err
	}
	graph, err := b.loadGraph()
	if err != nil {
		return nil, err
	}
	edges, _, err := b.compiles(graph)
	if err != nil {
		return nil, err
	}
	result := chooseSources(slices.Sorted(maps.Keys(touchers)), edges)
	result.Commands = path.Join(b.result.Out, commandsFile)
	if err := b.makeHeaders(ctx, graph, result.Sources, edges); err != nil {
		return nil, err
	}
	outputs, err := b.checkSyntax(ctx, result.Sources, edges, opts.Warnings)
	if err != nil {
		return nil, err
	}
	result.Problems, err = b.problems(outputs)
	return result, err
}

// touchersOf maps each file that the named patches touch to the names of those patches.
func touchersOf(layers []tree.Layer, names []string) (map[string][]string, error) {
	own := &series.Series{}
	if i := slices.IndexFunc(layers, func(l tree.Layer) bool { return l.Name == project.PatchesLayer }); i >= 0 {
		own = layers[i].Series
	}
	entries := own.Entries
	if len(names) > 0 {
		entries = nil
	}
	for _, name := range names {
		i, err := own.Find(name)
		if err != nil {
			return nil, err
		}
		entries = append(entries, own.Entries[i])
	}
	touchers := map[string][]string{}
	for _, entry := range entries {
		parsed, err := entry.Parse()
		if err != nil {
			return nil, err
		}
		for _, file := range parsed.Paths() {
			touchers[file] = append(touchers[file], entry.Name)
		}
	}
	return touchers, nil
}

var sourceEndings = []string{".cc", ".cpp", ".c", ".mm", ".m"}

// chooseSources takes the touched sources, and for a touched header the source of its name.
func chooseSources(touched []string, edges map[string]*ninja.Edge) *Compiled {
	result := &Compiled{Sources: []string{}, Skipped: []string{}}
	for _, name := range touched {
		ending := path.Ext(name)
		for _, other := range sourceEndings {
			file := strings.TrimSuffix(name, ending) + other
			built := edges["../../"+file] != nil
			if built && (ending == other || ending == ".h") && !slices.Contains(result.Sources, file) {
				result.Sources = append(result.Sources, file)
			} else if !built && ending == other {
				result.Skipped = append(result.Skipped, file)
			}
		}
	}
	return result
}

// makeHeaders builds all that the sources' compiles wait for.
func (b *builder) makeHeaders(ctx context.Context, graph *ninja.Graph, sources []string, edges map[string]*ninja.Edge) error {
	var targets []string
	for _, file := range sources {
		for _, input := range edges["../../"+file].Inputs() {
			if graph.Producer(input) != nil {
				targets = append(targets, input)
			}
		}
	}
	if len(targets) == 0 {
		return nil
	}
	// With labels named, the browser's own state is left as it is.
	b.Targets, b.result.Targets = targets, []string{"the generated headers"}
	return b.make(ctx, slices.Compact(slices.Sorted(slices.Values(targets))))
}

var (
	// writesFile matches the options of a compile that name an output.
	writesFile = regexp.MustCompile(` (-o|-MF) \S+`)
	noWarnings = regexp.MustCompile(` -w\b`)
)

const syntaxFlags = " -fsyntax-only -ferror-limit=0 -fno-color-diagnostics -fno-caret-diagnostics"

// checkSyntax returns what the compiler prints for each source. It writes no object.
func (b *builder) checkSyntax(ctx context.Context, sources []string, edges map[string]*ninja.Edge, warnings bool) (map[string]string, error) {
	run := command.Runner{Dir: b.result.Out, Env: b.toolchain.Env, Root: b.toolchain.Root}
	meter := progress.New(b.Log, float64(len(sources)))
	defer meter.Clear()
	outputs := map[string]string{}
	var mutex sync.Mutex
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(b.jobs())
	for _, file := range sources {
		line := writesFile.ReplaceAllString(edges["../../"+file].Get("command"), " $1 "+os.DevNull) + syntaxFlags
		if warnings {
			line = noWarnings.ReplaceAllString(line, "")
		}
		group.Go(func() error {
			var output strings.Builder
			err := run.Run(ctx, &output, "sh", "-c", "exec "+line)
			// A failure with no error in any file is the machine's.
			if err != nil && !slices.ContainsFunc(parseDiagnostics(output.String()), diagnostic.isError) {
				return fmt.Errorf("%scompile %s: %w", &output, file, err)
			}
			mutex.Lock()
			defer mutex.Unlock()
			outputs[file] = output.String()
			meter.Step(file, 1)
			return nil
		})
	}
	return outputs, group.Wait()
}
