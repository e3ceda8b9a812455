package merge

import (
	"strings"
	"testing"
)

func TestLesson(t *testing.T) {
	file := func(top, first, second string) string {
		return top + "1\n2\n3\n" + first + "\n4\n5\n6\n7\n" + second + "\n8\n"
	}
	merged := func(top, upFirst, upSecond string) *Result {
		return Files(texts("f", file("", "a", "b"), file("", "our a", "our b"), file(top, upFirst, upSecond)))
	}
	skeleton := merged("", "up a", "up b").Skeleton()
	within := Learn(skeleton, []byte(file("", "both a", "both b")))
	beyond := Learn(skeleton, []byte(strings.Replace(file("", "both a", "both b"), "6", "six", 1)))

	if r := merged("new\n", "up a", "up b").Replay(beyond, ""); r == nil || len(r.Conflicts) > 0 ||
		string(r.Text()) != strings.Replace(file("new\n", "both a", "both b"), "6", "six", 1) {
		t.Errorf("the same conflicts at other lines: %+v", r)
	}
	other := merged("", "up a", "newer b")
	if r := other.Replay(within, ""); r == nil || len(r.Conflicts) != 1 ||
		string(r.Text()) != file("", "both a", "newer b") {
		t.Errorf("one conflict of two is the same: %+v", r)
	}
	if r := other.Replay(beyond, ""); r != nil {
		t.Errorf("half of a lesson that reaches outside its conflicts was replayed:\n%s", r.Text())
	}
	if r := merged("", "newer a", "newer b").Replay(within, ""); r != nil {
		t.Errorf("other conflicts were resolved:\n%s", r.Text())
	}
}
