package cli

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

var (
	plainString = regexp.MustCompile(`^[a-zA-Z][\w./-]*$`)
	// YAML 1.1 reads these words as something other than strings.
	reservedWord = regexp.MustCompile(`(?i)^(y|n|yes|no|on|off|true|false|null)$`)
)

// writeYAML writes value with the fields of its JSON, in their order. The YAML
// libraries would take gigabytes for an assignment of millions of copies, and
// leave some characters that a terminal acts on as they are.
func writeYAML(out io.Writer, value any) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	w := yamlWriter{json.NewDecoder(bytes.NewReader(text)), bufio.NewWriter(out)}
	w.in.UseNumber()
	w.token()
	w.fields("", "")
	return w.out.Flush()
}

// yamlWriter reads JSON that is known to be valid, and leaves errors in writing to Flush.
type yamlWriter struct {
	in  *json.Decoder
	out *bufio.Writer
}

func (w yamlWriter) token() json.Token {
	token, _ := w.in.Token()
	return token
}

func (w yamlWriter) print(parts ...any) { _, _ = fmt.Fprint(w.out, parts...) }

// fields writes the rest of an object. The first line starts with first, and the others with indent.
func (w yamlWriter) fields(first, indent string) {
	for ; w.in.More(); first = indent {
		w.print(first, w.token(), ":")
		w.value(w.token(), "\n"+indent+"  ", indent)
	}
	w.token()
}

// value writes what follows a colon or a dash at indent. An object's first field starts with first.
func (w yamlWriter) value(token json.Token, first, indent string) {
	switch {
	case token == json.Delim('{') && w.in.More():
		w.fields(first, indent+"  ")
	case token == json.Delim('[') && w.in.More():
		w.elements(indent + "  ")
	case token == json.Delim('{') || token == json.Delim('['):
		w.print(fmt.Sprintf(" %v%v\n", token, w.token()))
	default:
		w.print(" ", yamlScalar(token), "\n")
	}
}

// elements writes the rest of a list, on one line if it is of numbers.
func (w yamlWriter) elements(indent string) {
	token := w.token()
	if _, isNumber := token.(json.Number); isNumber {
		for w.print(" [", token); w.in.More(); {
			w.print(",", w.token())
		}
		w.print(fmt.Sprint(w.token()), "\n")
		return
	}
	for w.print("\n"); token != json.Delim(']'); token = w.token() {
		w.print(indent, "-")
		w.value(token, " ", indent)
	}
}

func yamlScalar(token json.Token) string {
	switch value := token.(type) {
	case nil:
		return "null"
	case string:
		if !plainString.MatchString(value) || reservedWord.MatchString(value) {
			return strconv.QuoteToGraphic(value)
		}
	case json.Number:
		// YAML 1.1 knows 1e-7 only as a string.
		if number, err := value.Float64(); err == nil && strings.Contains(value.String(), "e") {
			return strconv.FormatFloat(number, 'f', -1, 64)
		}
	}
	return fmt.Sprint(token)
}
