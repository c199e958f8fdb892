package terminal

import (
	"strings"
	"testing"
)

func TestTextStaysTextAndColourNeedsATerminal(t *testing.T) {
	var out strings.Builder
	p := New(&out)
	p.Progress("working")
	p.Line(Styled{Red, "a\x1b[2J\n"}, "\u009b\u202e\xff é")
	if want := `a\x1b[2J\n\u009b\u202e` + "\uFFFD é\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

func TestATerminalGetsColourAndHasItsProgressErased(t *testing.T) {
	var out strings.Builder
	p := &Printer{out: &out, interactive: true, color: true}
	p.Progress("working")
	p.Line(Styled{Red, "a"})
	if want := "\r\x1b[Kworking\r\x1b[K\x1b[31ma\x1b[0m\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

func TestWrapIndentsToTheLabel(t *testing.T) {
	var out strings.Builder
	word := strings.Repeat("x", Width/2)
	New(&out).Wrap("a: ", Plain, word+" b "+word)
	if want := "a: " + word + " b\n   " + word + "\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

func TestNumber(t *testing.T) {
	for n, want := range map[int]string{0: "0", 999: "999", 1000: "1,000", -123456: "-123,456", 1234567: "1,234,567"} {
		if got := Number(n); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
