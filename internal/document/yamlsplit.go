package document

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// The tags by which readYAML knows the pieces of a list that splitter has cut up.
const (
	movedTag = "!makespan-moved"
	itemTag  = "!makespan-item"
	restTag  = "!makespan-rest"
)

var misplacedNoBreakSpace = regexp.MustCompile(`(^[ -]*|:)\x{A0}`)

var itemsKey = regexp.MustCompile(`^(items|"items"|'items'):\s*(\s#.*\s*)?$`)

// splitter passes YAML on with each entry of a top-level "items" made a document
// of its own, because the parser holds a whole document in memory. The parser
// keeps anchors from one document to the next, so aliases still work.
type splitter struct {
	in  *bufio.Reader
	out bytes.Buffer
	err error
	// line is the number of the next line of the file, and first that of the first one passed on.
	line, first int
	// inserted lists the lines of the output that the file does not have.
	inserted []int
	// noBreakSpace is the first line that has one after a colon or in its indentation.
	noBreakSpace int
	// action is the first line that starts as a template's action does.
	action int
	// size is the bytes in the current document.
	size int
	// afterKey is set between "items:" and its first entry, and inList from there
	// to the end of the last. The entries' dashes are at indent.
	afterKey, inList bool
	indent           int
}

// Read passes on whole documents, so that one that is too large is refused before it is parsed.
func (s *splitter) Read(p []byte) (int, error) {
	for more := s.out.Len() == 0; more && s.err == nil; more = s.size > 0 {
		s.err = s.passLine()
	}
	if s.out.Len() == 0 || s.err != nil && !errors.Is(s.err, io.EOF) {
		return 0, s.err
	}
	return s.out.Read(p)
}

// fileLine maps a line of the output to the file.
func (s *splitter) fileLine(line int) int {
	extra, _ := slices.BinarySearch(s.inserted, line)
	return line - extra + s.first - 1
}

func (s *splitter) passLine() error {
	line, err := s.readLine()
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if !utf8.Valid(line) {
		return atLine(s.line, errNotUTF8)
	}
	// Files that were joined keep their byte-order marks.
	line = bytes.TrimPrefix(line, []byte("\uFEFF"))
	if content := bytes.TrimSpace(line); len(content) > 0 && content[0] != '#' {
		s.cutBefore(line)
		if s.action == 0 && bytes.HasPrefix(content, []byte("{{")) {
			s.action = s.line
		}
	}
	if s.noBreakSpace == 0 && bytes.Contains(line, []byte("\u00a0")) && misplacedNoBreakSpace.Match(line) {
		s.noBreakSpace = s.line
	}
	s.out.Write(line)
	s.line++
	if err != nil && s.inList {
		s.insert("", "--- "+restTag)
	}
	return err
}

func (s *splitter) readLine() ([]byte, error) {
	var line []byte
	for {
		part, err := s.in.ReadSlice('\n')
		if s.size += len(part); s.size > maxYAMLBytes {
			return nil, atLine(s.line, fmt.Errorf("one YAML document is larger than the limit of %d MiB; split it, or use JSON", maxYAMLBytes>>20))
		}
		if line = append(line, part...); !errors.Is(err, bufio.ErrBufferFull) {
			return line, err
		}
	}
}

// cutBefore starts a new document if line, which is not blank, calls for one.
func (s *splitter) cutBefore(line []byte) {
	content := bytes.TrimLeft(line, " ")
	indent := len(line) - len(content)
	entry := startsWithWord(content, "-")
	switch {
	case s.afterKey && entry:
		s.inList, s.indent = true, indent
		s.insert(" "+movedTag, "--- "+itemTag)
	case s.inList && entry && indent == s.indent:
		s.insert("--- " + itemTag)
	case s.inList && indent == 0:
		s.inList = false
		s.insert("--- " + restTag)
	}
	if startsWithWord(line, "---") {
		s.size = 0
	}
	s.afterKey = indent == 0 && itemsKey.Match(line)
}

func (s *splitter) insert(lines ...string) {
	for _, line := range lines {
		s.inserted = append(s.inserted, s.line-s.first+1+len(s.inserted))
		s.out.WriteString(line + "\n")
	}
	s.size = 0
}

func startsWithWord(line []byte, word string) bool {
	rest, found := bytes.CutPrefix(line, []byte(word))
	return found && (len(rest) == 0 || strings.IndexByte(" \t\r\n", rest[0]) >= 0)
}
