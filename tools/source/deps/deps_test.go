package deps

import (
	"reflect"
	"strings"
	"testing"

	"pagelength/testing/sourcetest"
)

const sample = `# A comment with 'quotes'.
vars = {
  'git': 'https://git.example',
  'configuration': 'default',
  'extras': 'checkout_linux and configuration != "small"',
  'tidy': False,
  'text': Str('a or b'),
  'revision': 'abc',
  'loop': 'loop',
}
deps = {
  'src/plain': Var('git') + '/plain.git' + '@' +
      Var('revision'),
  'src/formatted': {'url': '{git}/f' '.git@{revision}', 'condition': '(tidy or extras) and not checkout_android'},
  'src/mac': {'url': 'x@y', 'condition': 'host_os == "mac"'},
  'src/loop': {'url': 'x@y', 'condition': 'loop'},
  'src/gn': {'packages': [{'package': 'gn/${{arch}}', 'version': Var('revision')}], 'dep_type': 'cipd'},
  'src/clang': {
    'bucket': 'b',
    'objects': [
      {'object_name': 'clang', 'sha256sum': '1', 'size_bytes': 12, 'condition': "host_os == 'linux'"},
      {'object_name': 'tidy', 'sha256sum': '2', 'condition': 'tidy'},
    ],
  },
}
hooks = [{'action': ('python3', None,)}]
`

func load(t *testing.T, text string) (*File, error) {
	return Load(sourcetest.Files{"DEPS": text}.Write(t, t.TempDir()), map[string]any{"host_os": "linux", "checkout_linux": true})
}

func TestGet(t *testing.T) {
	file, err := load(t, strings.ReplaceAll(sample, "\n", "\r\n"))
	sourcetest.Must(t, err)
	for folder, want := range map[string]*Dep{
		"plain":     {URL: "https://git.example/plain.git", Commit: "abc"},
		"formatted": {URL: "https://git.example/f.git", Commit: "abc"},
		"gn":        {Packages: []Package{{"gn/${arch}", "abc"}}},
		"clang":     {Objects: []Object{{Bucket: "b", Name: "clang", SHA256: "1"}}},
		"mac":       nil,
		"absent":    nil,
	} {
		if got, err := file.Get(folder); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", folder, got, err)
		}
	}
	_, err = file.Get("loop")
	sourcetest.Fails(t, err, "nested too deeply")
}

func TestBadFilesNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"a = 1\nb = {'c' 1}": "DEPS: line 2:",
		"a = [":              "DEPS: line 1:",
		"a = " + strings.Repeat("[", 70) + strings.Repeat("]", 70): "nested too deeply",
		"b = " + strings.Repeat("[", 10_000):                       "DEPS: line 1:",
	} {
		_, err := load(t, text)
		sourcetest.Fails(t, err, want)
	}
}
