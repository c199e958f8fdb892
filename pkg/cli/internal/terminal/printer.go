// Package terminal writes for people. Whatever text it is given stays text, and
// colour and progress appear only on a terminal.
package terminal

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/term"
)

// Width is the columns that wrapped text takes.
const Width = 80

// Color is an SGR parameter.
type Color string

// The colours.
const (
	Plain  Color = ""
	Bold   Color = "1"
	Faint  Color = "2"
	Red    Color = "31"
	Green  Color = "32"
	Yellow Color = "33"
	Cyan   Color = "36"
)

// Styled is text in a colour.
type Styled struct {
	Color Color
	Text  string
}

// Printer writes lines, and keeps the first error.
type Printer struct {
	out         io.Writer
	interactive bool
	color       bool
	progress    bool
	err         error
}

// New returns a Printer for out.
func New(out io.Writer) *Printer {
	file, ok := out.(*os.File)
	interactive := ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
	return &Printer{out: out, interactive: interactive, color: interactive && os.Getenv("NO_COLOR") == ""}
}

// Err is the first error in writing.
func (p *Printer) Err() error { return p.err }

// Line writes one line made of parts, which are Styled or printed as by fmt.
func (p *Printer) Line(parts ...any) {
	var line strings.Builder
	for _, part := range parts {
		styled, ok := part.(Styled)
		if !ok {
			styled.Text = fmt.Sprint(part)
		}
		if text := Escape(styled.Text); p.color && styled.Color != Plain {
			line.WriteString("\x1b[" + string(styled.Color) + "m" + text + "\x1b[0m")
		} else {
			line.WriteString(text)
		}
	}
	p.Done()
	p.write(strings.TrimRight(line.String(), " ") + "\n")
}

// Wrap writes text after a label, wrapped to Width and indented to the label's end.
func (p *Printer) Wrap(label string, color Color, text string) {
	indent := utf8.RuneCountInString(label)
	line := ""
	for _, word := range strings.Split(text, " ") {
		if line != "" && indent+utf8.RuneCountInString(line+" "+word) > Width {
			p.Line(label, Styled{color, line})
			label, line = strings.Repeat(" ", indent), ""
		}
		line = strings.TrimLeft(line+" "+word, " ")
	}
	p.Line(label, Styled{color, line})
}

// Table writes rows in aligned columns. The first row is the heading.
func (p *Printer) Table(rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row[:len(row)-1] {
			widths[i] = max(widths[i], utf8.RuneCountInString(Escape(cell))+3)
		}
	}
	color := Bold
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			fmt.Fprintf(&line, "%-*s", widths[i], Escape(cell))
		}
		p.Line(Styled{color, line.String()})
		color = Plain
	}
}

// Progress shows what is going on, on a terminal, until the next Line or Done.
func (p *Printer) Progress(format string, args ...any) {
	if p.interactive {
		p.write("\r\x1b[K" + Shorten(Escape(fmt.Sprintf(format, args...)), Width-1))
		p.progress = true
	}
}

// Done removes the progress line.
func (p *Printer) Done() {
	if p.progress {
		p.write("\r\x1b[K")
		p.progress = false
	}
}

func (p *Printer) write(text string) {
	if p.err == nil {
		_, p.err = io.WriteString(p.out, text)
	}
}

// Escape spells out the characters that a terminal would act on or hide.
func Escape(text string) string {
	text = strings.ToValidUTF8(text, "\uFFFD")
	if !strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsGraphic(r) }) {
		return text
	}
	var escaped strings.Builder
	for _, r := range text {
		if strconv.IsGraphic(r) {
			escaped.WriteRune(r)
		} else {
			escaped.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return escaped.String()
}
