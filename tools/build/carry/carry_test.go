package carry

import "testing"

func TestReplaceWay(t *testing.T) {
	got := replaceWay([]byte(`../../usr/bin/a -L../../usr ../../../usr/b ../../usrlocal "../../usr"`), "../../usr", "../usr")
	if want := `../usr/bin/a -L../usr ../../../usr/b ../../usrlocal "../usr"`; string(got) != want {
		t.Errorf("got %s", got)
	}
}
