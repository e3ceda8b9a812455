package series

import (
	"fmt"
	"path"
	"strconv"
	"strings"

	"pagelength/tools/base/textfile"
	"pagelength/tools/patch/diff"
)

// list is a file that orders patches, cut into the pieces that name one and
// the pieces between them.
type list struct {
	file string
	// folder holds the patches, and repo is the sub-repository they change.
	folder, repo string
	crlf         bool
	items        []item
	edited       bool
}

type item struct {
	text  string
	entry *Entry
}

func (l *list) relative(file string) string { return strings.TrimPrefix(file, l.folder+"/") }

func (l *list) bytes() []byte {
	var b strings.Builder
	for _, item := range l.items {
		b.WriteString(item.text)
	}
	if l.crlf {
		return []byte(textfile.CRLF(b.String()))
	}
	return []byte(b.String())
}

func (l *loader) openList(file, folder, repo string) (*list, string, error) {
	data, err := l.read(file)
	if err != nil {
		return nil, "", err
	}
	saved := textfile.Text(data)
	text := textfile.LF(saved)
	if strings.ContainsAny(strings.TrimRight(text, " \t\r\n"), "\x00\r") {
		return nil, "", fmt.Errorf("%s holds NUL bytes or lines that end in a lone CR; save it as UTF-8 with LF or CRLF",
			file)
	}
	list := &list{file: file, folder: folder, repo: repo, crlf: text != saved}
	l.lists = append(l.lists, list)
	return list, text, nil
}

// lines reads a list with one patch a line, in quilt's syntax.
func (l *loader) lines(file, folder, repo string) error {
	list, text, err := l.openList(file, folder, repo)
	if err != nil {
		return err
	}
	number := 0
	for line := range strings.Lines(text) {
		number++
		where := fmt.Sprintf("%s:%d", file, number)
		name, at, err := parseLine(line)
		var e *Entry
		if err != nil {
			l.faults = append(l.faults, fmt.Errorf("%s: %w", where, err))
		} else if name != "" {
			at.Dir = repo
			if !path.IsAbs(name) {
				name = path.Join(folder, name)
			}
			e = &Entry{Name: name, File: name, Placement: at, list: list}
			l.add(e, where)
		}
		list.items = append(list.items, item{line, e})
	}
	return nil
}

// parseLine reads "name [-pN] [-R] [# comment]".
func parseLine(line string) (name string, at diff.Placement, err error) {
	at.Strip = 1
	var words []string
	fields := strings.Fields(line)
	for i := 0; i < len(fields) && fields[i][0] != '#'; i++ {
		switch word := fields[i]; {
		case i == 0 || word[0] != '-' || word == "-":
			words = append(words, word)
		case word == "-R":
			at.Reverse = true
		default:
			if word == "-p" && i+1 < len(fields) {
				i++
				word += fields[i]
			}
			level, err := strconv.ParseUint(strings.TrimPrefix(word, "-p"), 10, 8)
			if err != nil {
				return "", at, fmt.Errorf("unknown option %q; a patch can take -pN and -R", word)
			}
			at.Strip = int(level)
		}
	}
	return strings.ReplaceAll(strings.Join(words, " "), `\`, "/"), at, nil
}
