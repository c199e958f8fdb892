package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"
)

var errCutOff = errors.New("the JSON ends unexpectedly; the file is cut off")

// readJSON emits the object or array that comes next. It only finds where values
// end; Decode checks their syntax.
func (s *stream) readJSON() error {
	first, err := s.skipSpace()
	if err != nil {
		return err
	}
	if first == '[' {
		return s.readItems()
	}
	d := Document{Line: s.line}
	scanner := brackets{stopAtItems: true}
	for {
		if err := s.scan(&scanner, &d); err != nil {
			return err
		}
		if scanner.depth == 0 {
			return s.emit(d)
		}
		start := s.line
		if err := s.readItems(); err != nil {
			return err
		}
		d.JSON = append(d.JSON, "[]"...)
		d.cutAt, d.cutLines = len(d.JSON), d.cutLines+s.line-start
	}
}

// readItems emits each element of the array that comes next.
func (s *stream) readItems() error {
	for previous := byte('['); ; previous = ',' {
		s.advance([]byte{previous})
		next, err := s.skipSpace()
		if err != nil {
			return err
		}
		if next != ']' || previous == ',' {
			if next, err = s.readItem(next); err != nil {
				return err
			}
		}
		if next == ']' {
			s.advance([]byte{next})
			return nil
		}
		if next != ',' {
			return s.fail(fmt.Errorf("invalid JSON: expected ',' or ']' after an item, found %q", next))
		}
	}
}

// readItem emits the object that starts with first, and returns what follows it.
func (s *stream) readItem(first byte) (byte, error) {
	if first != '{' {
		return 0, s.fail(fmt.Errorf("expected an object in the list, found %q", first))
	}
	item := Document{Line: s.line, Item: true}
	if err := s.scan(&brackets{}, &item); err != nil {
		return 0, err
	}
	if err := s.emit(item); err != nil {
		return 0, err
	}
	return s.skipSpace()
}

// scan appends text to d until scanner stops.
func (s *stream) scan(scanner *brackets, d *Document) error {
	for stopped := false; !stopped; {
		text, err := s.buffered()
		if err != nil {
			// A missing bracket or quote also runs into the end of the file.
			var syntax *json.SyntaxError
			if errors.As(json.Unmarshal(d.JSON, new(struct{})), &syntax) && syntax.Offset < int64(len(d.JSON)) {
				return d.syntaxError(syntax, syntax.Offset)
			}
			return err
		}
		var n int
		n, stopped = scanner.feed(text)
		if len(d.JSON)+n > cap(d.JSON) {
			// Doubling leaves less garbage behind than append's smaller steps.
			d.JSON = slices.Grow(d.JSON, len(d.JSON)+n)
		}
		d.JSON = append(d.JSON, text[:n]...)
		s.advance(text[:n])
		if scanner.depth > maxDepth {
			return s.fail(errTooDeep)
		}
		if len(d.JSON) > maxJSONBytes {
			return atLine(d.Line, fmt.Errorf("one JSON document is larger than the limit of %d MiB", maxJSONBytes>>20))
		}
	}
	if !utf8.Valid(d.JSON) {
		return atLine(d.Line, errNotUTF8)
	}
	return nil
}

// skipSpace returns the next byte that is not white space, and leaves it unread.
func (s *stream) skipSpace() (byte, error) {
	for skipped := 0; skipped <= maxJSONBytes; {
		text, err := s.buffered()
		if err != nil {
			return 0, err
		}
		rest := bytes.TrimLeft(text, " \t\r\n")
		s.advance(text[:len(text)-len(rest)])
		if len(rest) > 0 {
			return rest[0], nil
		}
		skipped += len(text)
	}
	return 0, s.fail(fmt.Errorf("nothing but white space, past the limit of %d MiB", maxJSONBytes>>20))
}

// buffered returns some unread text, in the middle of a JSON value.
func (s *stream) buffered() ([]byte, error) {
	if _, err := s.in.Peek(1); errors.Is(err, io.EOF) {
		return nil, s.fail(errCutOff)
	} else if err != nil {
		return nil, err
	}
	return s.in.Peek(s.in.Buffered())
}

// brackets follows the nesting of one JSON object.
type brackets struct {
	stopAtItems       bool
	depth             int
	inString, escaped bool
	// key is the start of the latest string at depth 1.
	key []byte
}

// feed consumes text up to the end of the object, too deep a level, or the
// array of a top-level "items". It reports whether it met one of those.
func (b *brackets) feed(text []byte) (n int, stopped bool) {
	const items = "items"
	for i, c := range text {
		switch {
		case b.inString && (c != '"' || b.escaped):
			b.escaped = c == '\\' && !b.escaped
			if b.stopAtItems && b.depth == 1 && len(b.key) <= len(items) {
				b.key = append(b.key, c)
			}
		case c == '"':
			if b.inString = !b.inString; b.inString {
				b.key = b.key[:0]
			}
		case c == '[' && b.depth == 1 && string(b.key) == items:
			b.key = b.key[:0]
			return i, true
		case c == '{' || c == '[':
			if b.depth++; b.depth > maxDepth {
				return i + 1, true
			}
		case c == '}' || c == ']':
			if b.depth--; b.depth == 0 {
				return i + 1, true
			}
		}
	}
	return len(text), false
}

func (d Document) syntaxError(err error, offset int64) error {
	line := d.Line + bytes.Count(d.JSON[:max(offset-1, 0)], []byte{'\n'})
	if offset > int64(d.cutAt) {
		line += d.cutLines
	}
	return atLine(line, fmt.Errorf("invalid JSON: %w", err))
}
