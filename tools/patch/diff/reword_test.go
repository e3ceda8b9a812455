package diff

import "testing"

func TestRewordingKeepsTheKindOfHeader(t *testing.T) {
	const wording = "New\n\nOne.\n\nTwo."
	for header, want := range map[string]string{
		"":                     "New\n\nOne.\n\nTwo.\n\n",
		"Fix: prose\n\n":       "New\n\nOne.\n\nTwo.\n\n",
		"# Old\n#\n# Why.\n\n": "# New\n#\n# One.\n#\n# Two.\n\n",
		"author: A <a@example.invalid>\ndescription: Old\n more\nforwarded: no\n\n": "author: A <a@example.invalid>\n" +
			"description: New\n One.\n .\n Two.\nforwarded: no\n\n",
		"Subject: [PATCH 2/9] Old and\n folded\nDate: today\n\nWhy.\n---\nA note.\n": "Subject: [PATCH 2/9] New\n" +
			"Date: today\n\nOne.\n\nTwo.\n---\nA note.\n",
	} {
		got := string(mustParse(t, header+names+aToB, p1).Reworded(wording))
		if got != want+names+aToB {
			t.Errorf("%q became %q", header, got)
		}
		if again := mustParse(t, got, p1).Wording(); again != wording {
			t.Errorf("%q reads as %q", got, again)
		}
	}
}
