package diff

import (
	"regexp"
	"strings"
)

var (
	mailStart   = regexp.MustCompile(`(?m)^From ([0-9a-f]{40,64}|\S+ +(Mon|Tue|Wed|Thu|Fri|Sat|Sun)) `)
	logStart    = regexp.MustCompile(`^commit [0-9a-f]{40}`)
	coverLetter = regexp.MustCompile(`^Subject: \[[^]]* 0+/\d+\]`)
	normalHunk  = regexp.MustCompile(`^\d+(,\d+)?[acd]\d+(,\d+)?\n`)
)

const escapedDashes = "a PGP signature or a digest has escaped the diff's dashes; take it off, as with 'gpg --decrypt'"

// prose consumes the text up to the next diff. It refuses whatever looks like
// a change, which would otherwise be dropped without a word.
func (s *scanner) prose() (string, error) {
	hunkIndent := s.indent
	s.setIndent("")
	// A diff loses its indent when it is written again. The indented text below
	// it, such as a signature, must not then pass for more context.
	gap := ""
	if hunkIndent != "" && s.at(hunkIndent) && !isBlank(s.line) && s.indentedFile() == nil {
		gap = "\n"
	}
	start := s.offset
	belowHunk := len(s.patch.Files) > 0
	if !belowHunk {
		if err := s.message(); err != nil {
			return "", err
		}
	}
	for ; !s.atEnd() && !s.atFile(); s.next() {
		if belowHunk && s.atCommit() || s.atMail() && s.offset > start {
			belowHunk = false
			s.commit++
			if err := s.message(); err != nil {
				return "", err
			}
			if s.atEnd() || s.atFile() {
				break
			}
		}
		if inside := s.indentedFile(); inside != nil {
			text := gap + s.since(start)
			*s = *inside
			return text, nil
		}
		reason := s.lostChange()
		if reason == "" && belowHunk {
			reason = s.lostLine(hunkIndent)
		}
		if reason != "" {
			return "", s.errorf(s.number, "%s", reason)
		}
	}
	return gap + s.since(start), nil
}

func (s *scanner) atMail() bool { return s.at("From ") && mailStart.MatchString(s.line) }

// atCommit reports whether the text of a commit starts here, as a mail or as
// git log prints it.
func (s *scanner) atCommit() bool {
	return s.atMail() || s.at("Subject: ") || s.at("commit ") && logStart.MatchString(s.line)
}

// message consumes the text above a commit's first diff, where text that looks
// like a diff may be only an example. If the commit has no unindented diff, it
// consumes nothing.
func (s *scanner) message() error {
	end, marked := s.messageEnd()
	// git am takes a mail's text for its message up to a line such as "---".
	inMessage, cut := false, false
	for ; s.offset < end; s.next() {
		cut = cut || s.atPatchBreak()
		inMessage = !cut && (inMessage || s.atCommit())
		if reason := s.lostChange(); reason != "" && !inMessage {
			return s.errorf(s.number, "%s", reason)
		}
		if !marked && s.atWholeIndentedFile() {
			return s.errorf(s.number, "GNU patch would apply this indented diff, and git would not; "+
				"take the indent away to apply it, or put '> ' before its lines to quote it")
		}
	}
	return nil
}

// messageEnd returns the offset of the commit's first unindented diff, or 0. It
// also reports whether a field marks the text above that as a message.
func (s *scanner) messageEnd() (end int, marked bool) {
	isCover := false
	for ahead := *s; !ahead.atEnd(); ahead.next() {
		switch {
		case ahead.atFile() && (!marked || ahead.diffGoesOn()), ahead.line == Placeholder:
			return ahead.offset, marked
		case ahead.atMail() && ahead.offset > s.offset && isCover:
			isCover = false
		case ahead.atMail() && ahead.offset > s.offset:
			return 0, false
		case ahead.atCommit(), ahead.atAny("Description:", "description:"):
			marked = true
			isCover = isCover || coverLetter.MatchString(ahead.line)
		}
	}
	return 0, false
}

// diffGoesOn tells the start of a diff from a message that quotes such a line.
// It looks a few lines further than it must, so as not to miss a wrapped header.
func (s *scanner) diffGoesOn() bool {
	ahead := *s
	for range 6 {
		ahead.next()
		if ahead.atAny("@@ ", "index ", "old mode ", "new file ", "deleted file ", "rename from ", "copy from ") {
			return true
		}
		if ahead.line == "---\n" || ahead.line == "\n" && !ahead.peek().at("@@ ") {
			return false
		}
	}
	return false
}

func (s *scanner) atPatchBreak() bool {
	return strings.TrimSpace(s.line) == "---" && s.at("---") || s.atAny("--- ", "diff -", "Index: ")
}

func (s *scanner) atWholeIndentedFile() bool {
	inside := s.indentedFile()
	if inside == nil {
		return false
	}
	_, err := inside.file()
	return err == nil
}

// lostChange says why the line, which is in no diff, stands for a change.
func (s *scanner) lostChange() string {
	switch {
	case s.at("- --- ") && s.peek().at("+++ "):
		return escapedDashes
	case s.at("@@ -"):
		return "this hunk has no '---' and '+++' lines above it; add them, " +
			"or mend the lines above if they are stray text or were wrapped"
	case s.line == "***************\n" && s.peek().at("*** "):
		return "this is a context diff; make a unified one with 'diff -u'"
	case s.peek().atAny("< ", "> ") && normalHunk.MatchString(s.line):
		return "this is a diff with no context; make a unified one with 'diff -u'"
	case s.atAny("diff --cc ", "diff --combined "):
		return "this is the diff of a merge; diff against one parent"
	case s.at("Binary files ") && strings.HasSuffix(s.line, " differ\n"), s.line == "GIT binary patch\n":
		return noBinaryData
	}
	return ""
}

// lostLine is like lostChange for the text between a hunk and the next diff.
func (s *scanner) lostLine(hunkIndent string) string {
	inside := *s
	inside.setIndent(hunkIndent)
	switch {
	case inside.atAny("+", "-") && !inside.atRule():
		return "this line looks like a change, but the hunk above has ended; " +
			"correct the counts in that hunk's @@ line, or mend the lines if they were wrapped"
	case strings.HasPrefix(strings.TrimLeft(s.line, " \t"), "@@ -"):
		return "this hunk is not indented like the lines above it; indent the whole diff alike"
	}
	return ""
}
