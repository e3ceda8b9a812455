// Package deps reads Chromium's DEPS files, which pin its sub-repositories and
// its prebuilt tools. It runs no Python.
package deps

import (
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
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
	Objects     []Object
	Packages    []Package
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
	f := &File{path: filepath.Join(dir, "DEPS"), assigned: map[string]any{}, host: host}
	if info, err := os.Stat(f.path); err == nil && info.Size() > maxSize {
		return nil, fmt.Errorf("%s is larger than %d MiB", f.path, maxSize>>20)
	}
	data, err := os.ReadFile(f.path)
	if err != nil {
		return nil, err
	}
	p := &parser{text: string(data)}
	p.lookUp = func(name string, _ int) any {
		if value, ok := f.section("vars")[name]; ok {
			return value
		}
		// Within vars itself, as gclient does, leave the name for later.
		return "{" + name + "}"
	}
	err = p.parse(func() {
		for p.token != "" {
			name := p.next()
			p.expect("=")
			f.assigned[name] = p.expression()
		}
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.path, err)
	}
	return f, nil
}

func (f *File) section(name string) map[string]any {
	section, _ := f.assigned[name].(map[string]any)
	return section
}

// Get returns the entry for a folder, named from the DEPS file's own. It is nil
// if there is none, or its condition does not hold.
func (f *File) Get(folder string) (dep *Dep, err error) {
	key := folder
	if f.assigned["use_relative_paths"] != true {
		key = path.Join("src", folder)
	}
	holds := func(entry map[string]any) bool {
		condition, ok := entry["condition"].(string)
		if !ok || err != nil {
			return err == nil
		}
		var value any
		if value, err = f.evaluate(condition, 0); err != nil {
			err = fmt.Errorf("%s: the condition of %s: %w", f.path, key, err)
		}
		return truth(value)
	}
	entry, ok := f.section("deps")[key].(map[string]any)
	if url, plain := f.section("deps")[key].(string); plain {
		entry, ok = map[string]any{"url": url}, true
	}
	if !ok || !holds(entry) {
		return nil, err
	}
	dep = &Dep{}
	if url := f.text(entry, "url"); strings.Contains(url, "@") {
		at := strings.LastIndex(url, "@")
		dep.URL, dep.Commit = url[:at], url[at+1:]
	}
	for _, object := range dicts(entry["objects"]) {
		if holds(object) {
			dep.Objects = append(dep.Objects, Object{f.text(entry, "bucket"), f.text(object, "object_name"), f.text(object, "sha256sum"), f.text(object, "output_file")})
		}
	}
	for _, p := range dicts(entry["packages"]) {
		dep.Packages = append(dep.Packages, Package{f.text(p, "package"), f.text(p, "version")})
	}
	return dep, err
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

// evaluate gives a condition's value. A variable's string is a condition too.
func (f *File) evaluate(condition string, depth int) (value any, err error) {
	p := &parser{text: condition, depth: depth}
	p.lookUp = func(name string, depth int) any {
		if value, ok := f.host[name]; ok {
			return value
		}
		value, declared := f.section("vars")[name]
		if !declared && strings.HasPrefix(name, "checkout_") {
			return false
		} else if !declared {
			// As in gclient, a bare word such as 'default' stands for itself.
			return name
		}
		text, isText := value.(string)
		if !isText {
			return value
		}
		inner, err := f.evaluate(text, depth)
		if errors.Is(err, errTooDeep) {
			p.fail("%w", errTooDeep)
		} else if err != nil {
			return text
		}
		return inner
	}
	err = p.parse(func() {
		value = p.expression()
		p.expect("")
	})
	return value, err
}
