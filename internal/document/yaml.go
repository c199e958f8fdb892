package document

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

var yamlErrorLine = regexp.MustCompile(`^line (\d+): (.*)`)

// readYAML emits the documents in the rest of the stream.
func (s *stream) readYAML() error {
	split := &splitter{in: s.in, line: s.line, first: s.line}
	decoder := yaml.NewDecoder(split)
	converter := &converter{}
	// list is the mapping whose items are being read.
	var list *yaml.Node
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return split.explain(err)
		}
		root := document.Content[0]
		if root.Tag == restTag && list != nil {
			list.Content = append(list.Content, root.Content...)
			root, list = list, nil
		}
		if n := len(root.Content); root.Kind == yaml.MappingNode && n > 0 && root.Content[n-1].Tag == movedTag {
			root.Content[n-1], list = &yaml.Node{Kind: yaml.SequenceNode}, root
			continue
		}
		values, items := []*yaml.Node{root}, root.Kind == yaml.SequenceNode
		if items {
			values = root.Content
		}
		for _, value := range values {
			line := split.fileLine(value.Line)
			text, err := converter.toJSON(value)
			if err != nil {
				return atLine(line, err)
			}
			if err := s.emit(Document{JSON: text, Line: line, Item: items}); err != nil {
				return err
			}
		}
	}
}

// explain rewrites an error of the parser in terms of the file.
func (s *splitter) explain(err error) error {
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	if strings.HasPrefix(message, "input error") && s.err != nil {
		return s.err
	}
	where := ""
	if match := yamlErrorLine.FindStringSubmatch(message); match != nil {
		line, _ := strconv.Atoi(match[1])
		where, message = fmt.Sprintf("line %d: ", s.fileLine(line)), match[2]
	}
	hint := ""
	signsOfACut := []string{"unexpected end of stream", "unexpected document indicator", "could not find expected", "did not find expected ','", "did not find expected node"}
	switch {
	case strings.Contains(message, "exceeded max depth"):
		return fmt.Errorf("%s%w", where, errTooDeep)
	case s.noBreakSpace > 0:
		hint = fmt.Sprintf("; on line %d, a no-break space (U+00A0) stands where a space may be meant", s.noBreakSpace)
	case strings.Contains(message, "cannot start any token"):
		hint = ", such as a tab; indent with spaces, and quote values that start with @, % or `"
	case s.action > 0:
		hint = fmt.Sprintf("; line %d starts with {{, so is this a template that has not been rendered?", s.action)
	case slices.ContainsFunc(signsOfACut, func(sign string) bool { return strings.Contains(message, sign) }):
		hint = "; is the file cut off?"
	}
	return fmt.Errorf("%sinvalid YAML: %s%s", where, message, hint)
}
