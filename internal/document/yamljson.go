package document

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

var errAliases = fmt.Errorf("YAML aliases expand past the limit of %d MiB in one document or %d MiB in one file", maxYAMLBytes>>20, maxAliasBytes>>20)

// converter writes YAML as JSON. Unlike sigs.k8s.io/yaml it bounds the bytes
// that aliases expand to, and keeps duplicate keys for Decode to report.
type converter struct {
	out []byte
	// aliases is how many aliases lead to the current node.
	aliases int
	// inDocument and inFile are the bytes reached through aliases.
	inDocument, inFile int
}

func (c *converter) toJSON(node *yaml.Node) ([]byte, error) {
	c.out, c.inDocument = nil, 0
	err := c.write(node, 0)
	return c.out, err
}

// enter runs work on node, or on what it is an alias of, within the limits.
func (c *converter) enter(node *yaml.Node, depth int, work func(*yaml.Node) error) error {
	if depth > maxDepth {
		return errTooDeep
	}
	if node.Kind == yaml.AliasNode {
		node = node.Alias
		c.aliases++
		defer func() { c.aliases-- }()
	}
	if c.aliases > 0 {
		// Punctuation counts too, or empty values would be free.
		size := len(node.Value) + 4*len(node.Content) + 4
		c.inDocument, c.inFile = c.inDocument+size, c.inFile+size
		if c.inDocument > maxYAMLBytes || c.inFile > maxAliasBytes {
			return errAliases
		}
	}
	return work(node)
}

func (c *converter) write(node *yaml.Node, depth int) error {
	return c.enter(node, depth, func(node *yaml.Node) error {
		switch node.Kind {
		case yaml.MappingNode:
			c.out = append(c.out, '{')
			err := c.writeFields(node, map[string]*yaml.Node{}, false, depth)
			c.close('}')
			return err
		case yaml.SequenceNode:
			c.out = append(c.out, '[')
			for _, element := range node.Content {
				if err := c.write(element, depth+1); err != nil {
					return err
				}
				c.out = append(c.out, ',')
			}
			c.close(']')
		default:
			c.writeScalar(node)
		}
		return nil
	})
}

func (c *converter) close(bracket byte) {
	if last := len(c.out) - 1; c.out[last] == ',' {
		c.out = c.out[:last]
	}
	c.out = append(c.out, bracket)
}

// writeFields writes a mapping's own fields, then those that it merges in with "<<".
func (c *converter) writeFields(mapping *yaml.Node, written map[string]*yaml.Node, merged bool, depth int) error {
	var merges []*yaml.Node
	for pair := range slices.Chunk(mapping.Content, 2) {
		if pair[0].Tag == "!!merge" {
			merges = append(merges, pair[1])
			continue
		}
		err := c.enter(pair[0], depth, func(key *yaml.Node) error {
			if key.Kind != yaml.ScalarNode {
				return errors.New("a key is not a string; is this a template that has not been rendered?")
			}
			// Templates often repeat a label, which is not ambiguous.
			value := pair[1]
			if earlier := written[key.Value]; earlier != nil && (merged || isSameScalar(earlier, value)) {
				return nil
			}
			written[key.Value] = value
			c.out = append(appendString(c.out, key.Value), ':')
			err := c.write(value, depth+1)
			c.out = append(c.out, ',')
			return err
		})
		if err != nil {
			return err
		}
	}
	return c.merge(merges, written, depth+1)
}

func (c *converter) merge(sources []*yaml.Node, written map[string]*yaml.Node, depth int) error {
	for _, source := range sources {
		err := c.enter(source, depth, func(source *yaml.Node) error {
			switch source.Kind {
			case yaml.MappingNode:
				return c.writeFields(source, written, true, depth)
			case yaml.SequenceNode:
				return c.merge(source.Content, written, depth+1)
			}
			return errors.New(`"<<" can merge only mappings`)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func isSameScalar(a, b *yaml.Node) bool {
	return a.Kind == yaml.ScalarNode && b.Kind == yaml.ScalarNode && a.Value == b.Value
}

func (c *converter) writeScalar(node *yaml.Node) {
	switch tag := node.ShortTag(); {
	case tag == "!!null":
		c.out = append(c.out, "null"...)
	case tag == "!!int" || tag == "!!float" || tag == "!!bool":
		c.out = append(c.out, literal(node)...)
	// Kubernetes reads YAML 1.1, where these words are booleans.
	case node.Style == 0 && (strings.EqualFold(node.Value, "yes") || strings.EqualFold(node.Value, "on")):
		c.out = append(c.out, "true"...)
	case node.Style == 0 && (strings.EqualFold(node.Value, "no") || strings.EqualFold(node.Value, "off")):
		c.out = append(c.out, "false"...)
	default:
		c.out = appendString(c.out, node.Value)
	}
}

// literal spells a number or a boolean as JSON does, and as a string if JSON cannot.
func literal(node *yaml.Node) []byte {
	text := []byte(node.Value)
	if node.Style == 0 && json.Valid(text) {
		return text
	}
	var value any
	if node.Decode(&value) == nil {
		if text, err := json.Marshal(value); err == nil {
			return text
		}
	}
	return appendString(nil, node.Value)
}

func appendString(out []byte, text string) []byte {
	if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r == '"' || r == '\\' }) {
		quoted, _ := json.Marshal(text) // A string always marshals.
		return append(out, quoted...)
	}
	return append(append(append(out, '"'), text...), '"')
}
