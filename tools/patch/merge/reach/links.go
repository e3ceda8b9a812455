package reach

import (
	"bytes"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
)

// A kind is a family of files that name other files in one way.
type kind uint8

const (
	other kind = iota
	cpp
	gn
	script // JavaScript and TypeScript
	mojom
	resources
)

func kindOf(name string) kind {
	switch path.Ext(name) {
	case ".c", ".cc", ".cpp", ".cxx", ".h", ".hh", ".hpp", ".inc", ".m", ".mm":
		return cpp
	case ".gn", ".gni":
		return gn
	case ".js", ".mjs", ".ts":
		return script
	case ".mojom":
		return mojom
	case ".grd", ".grdp":
		return resources
	}
	return other
}

// A link is an include or an import.
type link struct {
	// spelling is the string as the file has it, with its quotes.
	spelling string
	// places are where the file, or the source of a generated one, may be.
	places []string
}

// linkSyntax gives, for each kind, a word that a line with a link has, and its pattern.
var linkSyntax = map[kind]struct {
	word    string
	pattern *regexp.Regexp
}{
	cpp:       {"#", regexp.MustCompile(`^#\s*(?:include|import)\s*("[^"]+")`)},
	gn:        {"import(", regexp.MustCompile(`^import\(("[^"$]+")\)`)},
	script:    {"'.", regexp.MustCompile(`(?:^import|from) ('\.[^']+')`)},
	mojom:     {"import ", regexp.MustCompile(`^import ("[^"]+")`)},
	resources: {"<part ", regexp.MustCompile(`^<part file=("[^"]+")`)},
}

// links returns the links in a file's text, or in a part of it.
func links(name string, text []byte) []link {
	syntax, ok := linkSyntax[kindOf(name)]
	if !ok {
		return nil
	}
	var out []link
	for line := range bytes.Lines(text) {
		if !bytes.Contains(line, []byte(syntax.word)) {
			continue
		}
		if m := syntax.pattern.FindSubmatch(bytes.TrimSpace(line)); m != nil {
			spelling := string(m[1])
			places := placesOf(name, spelling[1:len(spelling)-1])
			out = append(out, link{spelling, slices.DeleteFunc(places, isOutside)})
		}
	}
	return out
}

// isOutside reports whether a name is no path of a file that a version may have.
func isOutside(name string) bool {
	return !fs.ValidPath(name) || name == "." || strings.ContainsAny(name, "\\\x00") ||
		slices.Contains(strings.Split(name, "/"), ".git")
}

func placesOf(from, target string) []string {
	dir := path.Dir(from)
	switch kindOf(from) {
	case gn:
		return []string{gnPath(dir, target)}
	case script:
		stem := path.Join(dir, strings.TrimSuffix(target, ".js"))
		return []string{stem + ".ts", stem + ".js", stem}
	case resources:
		return []string{path.Join(dir, target)}
	case mojom:
		return []string{target}
	}
	if stem, _, generated := strings.Cut(target, ".mojom"); generated {
		return []string{stem + ".mojom"}
	}
	if stem, generated := strings.CutSuffix(target, ".pb.h"); generated {
		return []string{stem + ".proto"}
	}
	if owner, header, generated := strings.Cut(target, "/grit/"); generated {
		return gritSources(owner, strings.TrimSuffix(header, ".h"))
	}
	if !strings.Contains(target, "/") || strings.HasPrefix(target, ".") {
		return []string{path.Join(dir, target), path.Clean(target)}
	}
	// A library's includes start from its own root, which is some folder above the file.
	var places []string
	if strings.HasPrefix(from, "v8/") || strings.HasPrefix(from, "third_party/") &&
		!strings.HasPrefix(from, "third_party/blink/") {
		for ; dir != "." && dir != "third_party"; dir = path.Dir(dir) {
			places = append(places, path.Join(dir, target))
		}
	}
	return append(places, target)
}

// gritSources returns where the .grd file behind OWNER/grit/NAME.h may be.
func gritSources(owner, name string) []string {
	if name == "branded_strings" || name == "components_branded_strings" {
		name = strings.Replace(name, "branded", "chromium", 1)
	}
	var places []string
	for _, dir := range []string{".", "app", "app/theme", "browser", "common", "renderer", "resources", ".."} {
		places = append(places, path.Join(owner, dir, name+".grd"))
	}
	return places
}

// gnPath returns the path that a string in a build file of dir stands for.
func gnPath(dir, name string) string {
	if rooted, ok := strings.CutPrefix(name, "//"); ok {
		return path.Clean(rooted)
	}
	return path.Join(dir, name)
}

// leadsOn reports whether a file sees all that a file which it includes does: that
// is so of its own header, as x.h is of x.cc and of x_mac.mm, and of a resource file.
func leadsOn(from, through string) bool {
	return kindOf(through) == resources || from != through && strings.HasPrefix(stem(from)+"_", stem(through)+"_")
}

// stem is a file's name without its folder and its extension.
func stem(name string) string { return strings.TrimSuffix(path.Base(name), path.Ext(name)) }
