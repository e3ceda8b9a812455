package pagegraph

import (
	"bufio"
	"compress/gzip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/net/html/charset"

	"pagelength/tools/base/textfile"
)

// maxDepth is far more than GraphML needs.
const maxDepth = 32

// description is the header that PageGraph writes before the graph.
type description struct {
	// URL is empty in the graph of a subframe.
	URL    string `xml:"url"`
	IsRoot string `xml:"is_root"`
}

// element is a node or an edge, with its attributes by name.
type element struct {
	isEdge             bool
	id, source, target string
	data               map[string]string
}

// wanted are the attributes that we read. The rest, such as script sources and
// stored values, are most of a file's bytes.
var wanted = []string{
	"node type", "node id", "tag name", "url", "method",
	"edge type", "frame id", "key", "attr name", "resource type", "headers",
}

// readGraphML streams a file's nodes and edges to each. If each is nil it stops
// after the description.
func readGraphML(path string, each func(*element)) (d description, err error) {
	file, err := os.Open(path)
	if err != nil {
		return d, err
	}
	defer file.Close()
	buffered := bufio.NewReader(file)
	var r io.Reader = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		if r, err = gzip.NewReader(r); err != nil {
			return d, fmt.Errorf("%s: %w", path, err)
		}
	}
	decoder := xml.NewDecoder(textfile.NewReader(r))
	decoder.CharsetReader = func(label string, r io.Reader) (io.Reader, error) {
		if strings.HasPrefix(strings.ToLower(label), "utf-16") {
			return r, nil // Its byte order mark has had it decoded.
		}
		return charset.NewReaderLabel(label, r)
	}
	if err := decode(decoder, &d, each); err != nil {
		return d, fmt.Errorf("%s: %w", path, err)
	}
	d.URL, d.IsRoot = strings.TrimSpace(d.URL), strings.TrimSpace(d.IsRoot)
	if d.URL == "" && !d.ofSubframe() {
		return d, fmt.Errorf("%s: it has no <desc><url>, so it is not from PageGraph", path)
	}
	return d, nil
}

func (d description) ofSubframe() bool { return d.IsRoot == "false" }

func decode(decoder *xml.Decoder, d *description, each func(*element)) error {
	type keyID struct {
		id     string
		ofEdge bool
	}
	var (
		keys      = map[keyID]string{}
		current   = element{data: map[string]string{}}
		attribute string // the wanted one that is open
		depth     int
	)
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return errors.New("not GraphML")
		} else if err != nil {
			return fmt.Errorf("%w; is the file whole?", err)
		}
		switch t := token.(type) {
		case xml.CharData:
			if attribute != "" {
				current.data[attribute] += string(t)
			}
		case xml.EndElement:
			attribute = ""
			depth--
			if depth == 0 {
				return nil
			}
			if each != nil && (t.Name.Local == "node" || t.Name.Local == "edge") {
				each(&current)
			}
		case xml.StartElement:
			switch name := t.Name.Local; {
			case depth == 0 && name != "graphml":
				return fmt.Errorf("not GraphML: it starts with <%s>", name)
			case depth > maxDepth:
				return fmt.Errorf("elements nest more than %d deep", maxDepth)
			case depth == 1 && name == "desc":
				if err := decoder.DecodeElement(d, &t); err != nil || each == nil {
					return err
				}
				continue
			case name == "key" && slices.Contains(wanted, attr(t, "attr.name")):
				// Key IDs differ between versions of Brave.
				for _, kind := range []string{"node", "edge"} {
					if owner := attr(t, "for"); owner == kind || owner == "all" || owner == "" {
						keys[keyID{attr(t, "id"), kind == "edge"}] = attr(t, "attr.name")
					}
				}
			case name == "node" || name == "edge":
				clear(current.data)
				current.isEdge, current.id = name == "edge", attr(t, "id")
				current.source, current.target = attr(t, "source"), attr(t, "target")
			case name == "data":
				attribute = keys[keyID{attr(t, "key"), current.isEdge}]
			}
			depth++
		}
	}
}

func attr(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
