// Package deps reads Chromium's DEPS files, which pin its sub-repositories and
// its prebuilt tools. It runs no Python.
package deps

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const maxSize = 8 << 20

// File is a parsed DEPS file.
type File struct {
	path string
	// assigned holds the file's top-level names, such as vars and deps.
	assigned map[string]any
	host     map[string]any
}

// Dep is what goes into one folder on the host.
type Dep struct {
	// URL and Commit are a git repository's.
	URL, Commit string
	// Recursive says that the repository's own DEPS counts too.
	Recursive bool
	Objects   []Object
	Packages  []Package
}

// Object is a file in Google Cloud Storage.
type Object struct {
	Bucket, Name, SHA256 string
	// OutputFile is the name to save it under, if the entry gives one.
	OutputFile string
}

// Package is a CIPD package. Its name may hold CIPD's own ${platform}.
type Package struct{ Name, Version string }

// Load reads the DEPS file in dir. Conditions see the variables in host, which
// outrank the file's. Any other checkout_ variable is false.
func Load(dir string, host map[string]any) (*File, error) {
	path := filepath.Join(dir, "DEPS")
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data, host)
}

// Parse is [Load] for a file that has been read. Its name goes into errors.
func Parse(name string, data []byte, host map[string]any) (*File, error) {
	if len(data) > maxSize {
		return nil, fmt.Errorf("%s is larger than %d MiB", name, maxSize>>20)
	}
	f := &File{path: name, assigned: map[string]any{}, host: host}
	var lookUp evaluator = func(name string, _ int) (any, error) {
		if value, ok := f.section("vars")[name]; ok {
			return value, nil
		}
		// Within vars itself, as gclient does, leave the name for later.
		return "{" + name + "}", nil
	}
	if err := lookUp.assign(string(data), f.assigned); err != nil {
		return nil, fmt.Errorf("%s: %w", f.path, err)
	}
	return f, nil
}

func (f *File) section(name string) map[string]any {
	section, _ := f.assigned[name].(map[string]any)
	return section
}

// prefix is what the file's keys have before a folder's name.
func (f *File) prefix() string {
	if f.assigned["use_relative_paths"] == true {
		return ""
	}
	return "src/"
}

// entry returns what the file has under a key of deps, or nil. A bare address is an entry too.
func (f *File) entry(key string) map[string]any {
	if url, plain := f.section("deps")[key].(string); plain {
		return map[string]any{"url": url}
	}
	entry, _ := f.section("deps")[key].(map[string]any)
	return entry
}

// repository returns an entry's address and commit, which are empty for a download.
func (f *File) repository(entry map[string]any) Dep {
	url := f.text(entry, "url")
	at := strings.LastIndex(url, "@")
	if at < 0 {
		return Dep{}
	}
	return Dep{URL: url[:at], Commit: url[at+1:]}
}

// Repositories returns every git repository by its folder, whatever its condition.
func (f *File) Repositories() map[string]Dep {
	found := map[string]Dep{}
	recursive, _ := f.assigned["recursedeps"].([]any)
	for key := range f.section("deps") {
		folder, inside := strings.CutPrefix(key, f.prefix())
		if dep := f.repository(f.entry(key)); inside && dep.URL != "" {
			dep.Recursive = slices.ContainsFunc(recursive, func(item any) bool { return item == key })
			found[folder] = dep
		}
	}
	return found
}

// Get returns the entry for a folder, named from the DEPS file's own. It is nil
// if there is none, or its condition does not hold.
func (f *File) Get(folder string) (*Dep, error) {
	key := f.prefix() + folder
	entry := f.entry(key)
	wanted, err := f.holds(key, entry)
	if entry == nil || !wanted {
		return nil, err
	}
	dep := f.repository(entry)
	for _, object := range dicts(entry["objects"]) {
		wanted, err := f.holds(key, object)
		if err != nil {
			return nil, err
		}
		if wanted {
			dep.Objects = append(dep.Objects, Object{
				Bucket:     f.text(entry, "bucket"),
				Name:       f.text(object, "object_name"),
				SHA256:     f.text(object, "sha256sum"),
				OutputFile: f.text(object, "output_file"),
			})
		}
	}
	for _, p := range dicts(entry["packages"]) {
		dep.Packages = append(dep.Packages, Package{f.text(p, "package"), f.text(p, "version")})
	}
	return &dep, nil
}

// holds reports whether an entry or an object has no condition, or one that is true.
func (f *File) holds(key string, entry map[string]any) (bool, error) {
	condition, ok := entry["condition"].(string)
	if !ok {
		return true, nil
	}
	value, err := evaluator(f.variable).expression(condition, 0)
	if err != nil {
		return false, fmt.Errorf("%s: the condition of %s: %w", f.path, key, err)
	}
	return truth(value), nil
}

func dicts(value any) []map[string]any {
	list, _ := value.([]any)
	var found []map[string]any
	for _, item := range list {
		if dict, ok := item.(map[string]any); ok {
			found = append(found, dict)
		}
	}
	return found
}

var placeholder = regexp.MustCompile(`\{\{|\}\}|\{\w+\}`)

// text returns a string with Python's format applied: {name} is a variable, and
// a doubled brace is one.
func (f *File) text(dict map[string]any, key string) string {
	text, _ := dict[key].(string)
	return placeholder.ReplaceAllStringFunc(text, func(match string) string {
		if len(match) == 2 {
			return match[:1]
		}
		return fmt.Sprint(f.section("vars")[match[1:len(match)-1]])
	})
}

// variable gives the value of a name in a condition. A variable's string is a
// condition too.
func (f *File) variable(name string, depth int) (any, error) {
	if value, ok := f.host[name]; ok {
		return value, nil
	}
	value, declared := f.section("vars")[name]
	if !declared && strings.HasPrefix(name, "checkout_") {
		return false, nil
	} else if !declared {
		// As in gclient, a bare word such as 'default' stands for itself.
		return name, nil
	}
	text, isText := value.(string)
	if !isText {
		return value, nil
	}
	inner, err := evaluator(f.variable).expression(text, depth)
	if err != nil && !errors.Is(err, errTooDeep) {
		return text, nil
	}
	return inner, err
}
