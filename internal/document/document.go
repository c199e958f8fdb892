// Package document is the one place that reads a user's bytes. It turns JSON or
// YAML in any common encoding into a stream of JSON documents, and decodes those
// with errors that name the field.
//
// A list is read one item at a time, so memory follows the largest item and not
// the file.
package document

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
)

// The limits on one input. An item of a list counts as a document.
const (
	maxInputBytes = 8 << 30
	maxJSONBytes  = 128 << 20
	// A parsed YAML document takes some fifty times the room of its text.
	maxYAMLBytes  = 16 << 20
	maxAliasBytes = 256 << 20
	maxDocuments  = 5_000_000
	maxDepth      = 256
)

var (
	errTooDeep = fmt.Errorf("nested deeper than the limit of %d levels", maxDepth)
	errNotUTF8 = errors.New("the text is not valid UTF-8; save the file as UTF-8 or UTF-16")

	jsonStart = regexp.MustCompile(`^\s*(\[\s*)?\{\s*["}]`)
	separator = regexp.MustCompile(`^(\x{FEFF}|[ \t]*(#[^\r\n]*)?(\r\n?|\n)|(---|\.\.\.)[ \t]*(\r\n?|\n)|,)`)
)

// lookalikes are the starts of text that people take for YAML or JSON.
var lookalikes = []struct {
	start  *regexp.Regexp
	advice string
}{
	{regexp.MustCompile(`^\s*(NAME|NAMESPACE)[ \t]+[A-Z]`), "this is kubectl's table output; run kubectl again with -o yaml or -o json"},
	{regexp.MustCompile(`^Name:  +\S+\s+(Roles|Namespace):`), "this is the output of kubectl describe; use kubectl get -o yaml"},
	{regexp.MustCompile("^\\s*```"), "this is a Markdown code fence; remove the lines of backticks"},
	{regexp.MustCompile(`^\s*/[/*]`), "JSON has no comments, and YAML's start with #"},
}

// Document is one JSON value.
type Document struct {
	JSON []byte
	// Line is where the document starts in its file.
	Line int
	// Item marks an element of a top-level array, or of a top-level "items". The
	// latter are followed by their list, which no longer holds them.
	Item bool
	// The items that were taken out of JSON at cutAt took up cutLines of the file.
	cutAt, cutLines int
}

// Each calls visit with every document of r that is not empty, and stops at the
// first error.
func Each(r io.Reader, visit func(Document) error) error {
	text, err := asUTF8(r)
	if err != nil {
		return err
	}
	s := &stream{in: text, line: 1, visit: visit}
	for {
		ahead, err := s.skipSeparators()
		if err != nil || len(ahead) == 0 {
			return err
		}
		if !jsonStart.Match(ahead) {
			for _, lookalike := range lookalikes {
				if lookalike.start.Match(ahead) {
					return s.fail(errors.New(lookalike.advice))
				}
			}
			return s.readYAML()
		}
		if err := s.readJSON(); err != nil {
			return err
		}
	}
}

// One returns the only document of r.
func One(r io.Reader) (Document, error) {
	var only Document
	err := Each(r, func(d Document) error {
		if d.Item {
			return atLine(d.Line, errors.New("expected one object, found a list"))
		}
		if only.JSON != nil {
			return atLine(d.Line, errors.New("expected one document, found a second"))
		}
		only = d
		return nil
	})
	if err == nil && only.JSON == nil {
		err = errors.New("the input is empty")
	}
	return only, err
}

// stream is a position in UTF-8 text.
type stream struct {
	in        *bufio.Reader
	line      int
	documents int
	visit     func(Document) error
}

// skipSeparators passes what may stand between documents, and returns a look at what follows.
func (s *stream) skipSeparators() ([]byte, error) {
	const lookahead = 512
	for skipped := 0; skipped <= maxYAMLBytes; {
		ahead, err := s.in.Peek(lookahead)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		match := separator.Find(ahead)
		if len(match) == 0 {
			if err != nil && len(bytes.TrimSpace(ahead)) == 0 {
				return nil, nil
			}
			return ahead, nil
		}
		s.advance(match)
		skipped += len(match)
	}
	return nil, s.fail(fmt.Errorf("nothing but blank lines and comments, past the limit of %d MiB", maxYAMLBytes>>20))
}

// advance consumes text, which must be what Peek has just returned, or its start.
func (s *stream) advance(text []byte) {
	s.line += bytes.Count(text, []byte{'\n'})
	_, _ = s.in.Discard(len(text)) // It cannot fail on buffered bytes.
}

func (s *stream) emit(d Document) error {
	if s.documents++; s.documents > maxDocuments {
		return atLine(d.Line, fmt.Errorf("more than the limit of %d documents", maxDocuments))
	}
	if string(d.JSON) == "null" && !d.Item {
		return nil
	}
	return s.visit(d)
}

func (s *stream) fail(err error) error { return atLine(s.line, err) }

func atLine(line int, err error) error { return fmt.Errorf("line %d: %w", line, err) }
