package steps

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func mustParse(t *testing.T, text string) Rules {
	rules, err := ParseRules("rules", text)
	if err != nil {
		t.Fatal(err)
	}
	return rules
}

func TestRulesMeanWhatTheyMeanToPython(t *testing.T) {
	for _, c := range []struct{ rules, in, want string }{
		{`a(\\*?)\.com#b\g<1>.org`, `a.com a\.com a\\.com`, `b.org b\.org b\\.org`},
		{`(?<!x)a(?!y)#b`, "xa ay a", "xa ay b"},
		{`(?P<first>a)(b)#\2\g<first>\1\\`, "ab", `baa\`},
		{`a(x)?#[\1]`, "a", "[]"},
		{"a#b\r\n\r\n# A comment\r\nb#c\r\n", "ab", "cc"},
		{`a#$1`, "a", "$1"},
		{`é#e`, "\xff é \xe9", "\xff e \xe9"},
	} {
		got, _, err := mustParse(t, c.rules).apply([]byte(c.in))
		if string(got) != c.want || err != nil {
			t.Errorf("%s makes %q of %q (%v), want %q", c.rules, got, c.in, err, c.want)
		}
	}
}

func TestBadRulesNameTheLine(t *testing.T) {
	for _, rule := range []string{"a", "a#b#c", "(#b", `a#\1`, `a#\n`, `a#b\`, "a#b "} {
		if _, err := ParseRules("rules", "\n"+rule); err == nil || !strings.HasPrefix(err.Error(), "rules:2: ") {
			t.Errorf("%q: got %v", rule, err)
		}
	}
	if _, _, err := mustParse(t, `a\s#b`).apply([]byte("a\n")); err == nil {
		t.Error("a rule has joined two lines")
	}
}

func TestListsAsEditorsSaveThem(t *testing.T) {
	got, err := ParseList("list", "# Why\r\n\r\n ./b c \r\na/\r\nb c", true)
	if !slices.Equal(got, []string{"a/", "b c"}) || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	for _, line := range []string{"/etc/passwd", "../a", ".git/config", "a/", `a\b`} {
		if _, err := ParseList("list", line, false); err == nil || !strings.HasPrefix(err.Error(), "list:1: ") {
			t.Errorf("%q: got %v", line, err)
		}
	}
}

// An edit of the substituted file comes back as the same edit of the original.
func TestUnapplyGivesTheEditWithoutTheRules(t *testing.T) {
	rules := mustParse(t, "ex([a-z]*?)\\.com#3x\\g<1>.invalid\nsh\\.ly#sh.ly.invalid\n")
	words := []string{"ex.com", "exmail.com", "sh.ly", "text", "\r", ""}
	random := rand.New(rand.NewPCG(1, 2))
	line := func() string { return words[random.IntN(len(words))] + " " + words[random.IntN(len(words))] }
	_, known, _ := rules.apply([]byte(strings.Join(words, " ")))
	for range 500 {
		// The first line holds what a rule writes, and must keep it.
		original := []string{"literal 3x.invalid"}
		for range 8 {
			original = append(original, line())
		}
		edited := slices.Clone(original)
		at := 1 + random.IntN(6)
		edited = slices.Replace(edited, at, at+random.IntN(3), line(), line())

		want := strings.Join(edited, "\n")
		onDisk, _, _ := rules.apply([]byte(want))
		got, err := rules.unapply([]byte(strings.Join(original, "\n")), onDisk, known)
		if string(got) != want || err != nil {
			t.Fatalf("got %q (%v), want %q", got, err, want)
		}
	}
}
