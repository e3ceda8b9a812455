package diff

import (
	"encoding/base64"
	"math/rand/v2"
	"mime/quotedprintable"
	"regexp"
	"strings"
)

// A mangler damages a mail from git format-patch as some program would.
type mangler struct {
	name   string
	mangle func(r *rand.Rand, mail string) string
	// cause must match a refusal. If it is empty, the patch must be read.
	cause string
}

var manglers = []mangler{
	{"untouched", whole(func(s string) string { return s }), ""},
	{"CRLF", whole(toCRLF), ""},
	{"CRLF in one diff", inOneDiff(toCRLF), ""},
	{"byte order mark", whole(func(s string) string { return "\uFEFF" + s }), ""},
	{"UTF-16", whole(func(s string) string { return utf16LE(toCRLF(s)) }), ""},
	{"quoted-printable", whole(func(s string) string { return encoded(s, "quoted-printable") }), ""},
	{"quoted-printable with CRLF", whole(func(s string) string { return toCRLF(encoded(s, "quoted-printable")) }), ""},
	{"base64", whole(func(s string) string { return encoded(s, "base64") }), ""},
	{"attachment", whole(attached), ""},
	{"flowed", whole(flowed), "white space"},
	{"indented", whole(func(s string) string { return indent(s[strings.Index(s, "diff --git"):]) }), ""},
	{"last diff indented", whole(lastIndented), ""},
	{"diff-like message", replacing(`\n---\n`, "\n@@ -1,2 +1,2 @@\n\n    --- a/x\n    +++ b/x\n\n---\n"), ""},
	{"blank context trimmed", replacing(`(?m)^ $`, ""), ""},
	{"end trimmed", whole(func(s string) string { return strings.TrimRight(unsigned(s), " \n") }), "white space"},
	{"space before a tab lost", replacing(`(?m)^ \t`, "\t"), ""},
	{"trailing space trimmed", replacing(`(?m)[ \t]+$`, ""), "white space"},
	{"tabs expanded", replacing(`\t`, "        "), "white space"},
	{"wrapped", wrapped, "wrapped"},
	{"no-break spaces", replacing(`(?m)^ `, "\u00a0"), "no-break space"},
	{"quoted in a reply", replacing(`(?m)^`, "> "), "quoted with"},
	{"signed with PGP", whole(clearSigned), "PGP"},
	{"cut short", cutShort, "cut|no unified diff|counts|expects"},
}

func whole(mangle func(string) string) func(*rand.Rand, string) string {
	return func(_ *rand.Rand, mail string) string { return mangle(mail) }
}

func replacing(pattern, with string) func(*rand.Rand, string) string {
	return whole(func(mail string) string { return regexp.MustCompile(pattern).ReplaceAllLiteralString(mail, with) })
}

func inOneDiff(mangle func(string) string) func(*rand.Rand, string) string {
	return func(r *rand.Rand, mail string) string {
		parts := strings.Split(mail, "diff --git")
		i := 1 + r.IntN(len(parts)-1)
		parts[i] = mangle(parts[i])
		return strings.Join(parts, "diff --git")
	}
}

func toCRLF(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") }

func indent(s string) string { return regexp.MustCompile(`(?m)^(.)`).ReplaceAllString(s, "    $1") }

func unsigned(mail string) string { return mail[:strings.LastIndex(mail, "-- \n")] }

func lastIndented(mail string) string {
	last := strings.LastIndex(mail, "diff --git")
	return mail[:last] + "\n" + indent(unsigned(mail[last:]))
}

// withBody returns the mail with more fields, and with its body changed.
func withBody(mail, fields string, change func(body string) string) string {
	header, body, _ := strings.Cut(mail, "\n\n")
	return header + "\nMIME-Version: 1.0\n" + fields + "\n" + change(body)
}

func transfer(body, encoding string) string {
	if encoding == "base64" {
		return regexp.MustCompile(`.{1,76}`).ReplaceAllString(base64.StdEncoding.EncodeToString([]byte(body)), "$0\n")
	}
	var b strings.Builder
	w := quotedprintable.NewWriter(&b)
	_, _ = w.Write([]byte(body))
	_ = w.Close()
	return strings.ReplaceAll(b.String(), "\r\n", "\n")
}

func encoded(mail, encoding string) string {
	fields := "Content-Type: text/plain; charset=UTF-8\nContent-Transfer-Encoding: " + encoding + "\n"
	return withBody(mail, fields, func(body string) string { return transfer(body, encoding) })
}

func attached(mail string) string {
	return withBody(mail, "Content-Type: multipart/mixed;\n boundary=\"part\"\n", func(body string) string {
		first := strings.Index(body, "diff --git")
		return "--part\nContent-Type: text/plain\nContent-Transfer-Encoding: quoted-printable\n\n" +
			transfer(body[:first], "quoted-printable") +
			"\n--part\nContent-Type: text/x-patch; name=\"x.patch\"\nContent-Transfer-Encoding: base64\n\n" +
			transfer(body[first:], "base64") + "\n--part--\n"
	})
}

// breakLines breaks each line at its last space before a width, and so on.
func breakLines(text string, width int, mark string) string {
	var b strings.Builder
	for line := range strings.Lines(text) {
		for len(line) > width {
			at := strings.LastIndexByte(line[:width], ' ')
			if at < 4 || isBlank(line[:at]) || isBlank(line[at:]) {
				break
			}
			b.WriteString(line[:at] + mark)
			line = line[at+1:]
		}
		b.WriteString(line)
	}
	return b.String()
}

func flowed(mail string) string {
	return withBody(mail, "Content-Type: text/plain; format=flowed\n", func(body string) string {
		body = regexp.MustCompile(`(?m) +$`).ReplaceAllString(unsigned(body), "")
		return regexp.MustCompile(`(?m)^ `).ReplaceAllString(breakLines(body, 72, " \n"), "  ")
	})
}

func wrapped(r *rand.Rand, mail string) string {
	// Often a single line is long enough to be wrapped.
	lines := strings.SplitAfter(mail, "\n")
	for _, i := range r.Perm(len(lines)) {
		if len(lines[i]) > 80 {
			lines[i] = breakLines(lines[i], 72, "\n")
			break
		}
	}
	return strings.Join(lines, "")
}

func clearSigned(mail string) string {
	escaped := regexp.MustCompile(`(?m)^-`).ReplaceAllString(mail, "- -")
	return "-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA256\n\n" + escaped
}

func cutShort(r *rand.Rand, mail string) string {
	lines := strings.SplitAfter(mail, "\n")
	return strings.Join(lines[:1+r.IntN(len(lines)-1)], "")
}
