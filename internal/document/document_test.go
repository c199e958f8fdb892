package document

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// readAll gives each document as "LINE JSON", with a dash before an item's JSON.
func readAll(r io.Reader) ([]string, error) {
	var all []string
	err := Each(r, func(d Document) error {
		all = append(all, fmt.Sprintf("%d %s%s", d.Line, map[bool]string{true: "-"}[d.Item], d.JSON))
		return d.Peek(new(any))
	})
	return all, err
}

func TestSplitting(t *testing.T) {
	for name, test := range map[string]struct {
		text string
		want []string
	}{
		"JSON values follow each other":        {"{\"a\":1}{\"b\":\"}\\\\\"}\n---\n# c\n{}", []string{`1 {"a":1}`, `1 {"b":"}\\"}`, `4 {}`}},
		"YAML may follow JSON":                 {"{\"a\":1}\n---\nb: 2\n", []string{`1 {"a":1}`, `3 {"b":2}`}},
		"a JSON list comes after its items":    {"{\"items\": [\n{\"items\":[1]},\n{}\n],\"k\":1}", []string{`2 -{"items":[1]}`, `3 -{}`, `1 {"items": [],"k":1}`}},
		"a YAML list comes after its items":    {"a: 1\nitems: # c\n\n- b: |\n    - c\n# d\n- e: 2\nk: 3\n---\nf: 4", []string{`4 -{"b":"- c\n"}`, `7 -{"e":2}`, `1 {"a":1,"items":[],"k":3}`, `10 {"f":4}`}},
		"indented items may end the file":      {"items:\n  - a: 1\n  - b: 2", []string{`2 -{"a":1}`, `3 -{"b":2}`, `1 {"items":[]}`}},
		"an alias may refer to another item":   {"items:\n- &x {a: 1, b: 1}\n- {<<: *x, b: 2}\n", []string{`2 -{"a":1,"b":1}`, `3 -{"b":2,"a":1}`, `1 {"items":[]}`}},
		"empty documents are passed over":      {"---\n# a\n---\na: 1\n---\n---\nnull\n", []string{`4 {"a":1}`}},
		"joined files keep their marks":        {"\uFEFFa: 1\n\uFEFF---\nb: 1\n", []string{`1 {"a":1}`, `3 {"b":1}`}},
		"flow style is not taken for JSON":     {"{a: [1]}", []string{`1 {"a":[1]}`}},
		"a key repeated with its value is one": {"a: 1\na: 1\n", []string{`1 {"a":1}`}},
		"scalars are read as kubectl reads them": {
			"a: [yes, 'yes', Off, 0x10, .5, 1e3, 2026-01-01, ~, \"1\", True]",
			[]string{`1 {"a":[true,"yes",false,16,0.5,1e3,"2026-01-01",null,"1",true]}`},
		},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := readAll(iotest.OneByteReader(strings.NewReader(test.text)))
			if diff := cmp.Diff(test.want, got); err != nil || diff != "" {
				t.Errorf("error %v, difference %s", err, diff)
			}
		})
	}
}

func TestEveryEncodingGivesTheSameDocument(t *testing.T) {
	for name, format := range map[string]encoding.Encoding{
		"UTF-8 with a mark":       unicode.UTF8BOM,
		"UTF-16 from PowerShell":  unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"big-endian UTF-16":       unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 without a mark":   unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"little-endian UTF-32":    utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32 without its mark": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for _, text := range []string{"a: é\r\n", "{\"a\":\"é\"}\r\n"} {
			encoded, err := format.NewEncoder().String(text)
			if err != nil {
				t.Fatal(err)
			}
			if d, err := One(strings.NewReader(encoded)); err != nil || string(d.JSON) != `{"a":"é"}` {
				t.Errorf("%s: got %s and error %v", name, d.JSON, err)
			}
		}
	}
}

// endless repeats some text for ever.
type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(string(e), max(len(p)/len(e), 1))), nil
}

func TestBadInputIsRefusedWithItsCause(t *testing.T) {
	laughs := "a0: &a0 [x, x]\n"
	merges := "a0: &a0 {}\n"
	for i := range 60 {
		laughs += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
		merges += fmt.Sprintf("a%d: &a%[1]d {<<: [*a%d, *a%[2]d]}\n", i+1, i)
	}
	text := strings.NewReader
	for name, test := range map[string]struct {
		input io.Reader
		want  string
	}{
		"kubectl's table":            {text("NAME   STATUS\nn0     Ready\n"), "table output"},
		"JSON that is cut off":       {text("{\"items\": [{},\n{\"a\": \"b"), "line 2: the JSON ends unexpectedly"},
		"JSON with a syntax error":   {text("\n{\"a\": 1,\n\"b\" 2}"), "line 3: invalid JSON"},
		"JSON that lacks a quote":    {text("{\"a\": 1,\n\"b\": \"c,\n\"d\": 2}"), "line 2: invalid JSON"},
		"an error after the items":   {text("{\"items\": [\n{},\n{}\n],\n}"), "line 5: invalid JSON"},
		"kubectl describe":           {text("Name:      n0\nRoles:     <none>\n"), "kubectl describe"},
		"a code fence":               {text("```yaml\na: 1\n```"), "Markdown"},
		"a no-break space":           {text("a: 1\nb:\u00a02\n"), "line 2, a no-break space"},
		"items without a comma":      {text(`{"items": [{} {}]}`), "expected ',' or ']'"},
		"YAML with an error in item": {text("items:\n- a: 1\n- a: 1\n- a: b: c\n"), "line 4: invalid YAML"},
		"a duplicate key":            {text("a: {b: 1, b: 2}"), "a.b: given twice"},
		"a template":                 {text("a: {{ .Values.a }}"), "not been rendered"},
		"a legacy code page":         {text("a: 1\n# caf\xe9\n"), "line 2: the text is not valid UTF-8"},
		"gzip":                       {text("\x1f\x8b\x08\x00"), "compressed"},
		"deep JSON":                  {io.MultiReader(text(`{"a":`), endless("[")), "limit of 256 levels"},
		"deep YAML":                  {text("a: " + strings.Repeat("[", 100_000)), "limit of 256 levels"},
		"an alias of itself":         {text("a: &a [*a]"), "limit of 256 levels"},
		"aliases that double":        {text(laughs), "aliases expand past the limit"},
		"merges that double":         {text(merges), "aliases expand past the limit"},
		"one endless YAML line":      {endless("x"), "larger than the limit of 16 MiB"},
		"endless zeros":              {endless("\x00"), "binary"},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := readAll(test.input); err == nil || !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, want %q", err, test.want)
			}
		})
	}
}

func TestOnlyNumbersHaveHugeExponents(t *testing.T) {
	for text, want := range map[string]bool{`"1e-999"`: true, `:2.5E1000,`: true, `"1e99"`: false, `"ab12e345678"`: false, `"node-100"`: false} {
		if got := hasHugeExponent([]byte(text)); got != want {
			t.Errorf("%s: got %v", text, got)
		}
	}
}

// Whatever encoding/json takes as an object must come through whole, and YAML must give valid JSON.
func FuzzEach(f *testing.F) {
	f.Add(`{"a": "\"]", "items": [{"b": [1]}, {}], "c": null}`)
	f.Add("a: &x {b: 1}\nitems:\n- <<: *x\n- [yes, 0x1]\nk: |\n  t\n---\n")
	f.Fuzz(func(t *testing.T, text string) {
		var documents []Document
		err := Each(strings.NewReader(text), func(d Document) error {
			if !strings.Contains(text, "{") && !json.Valid(d.JSON) {
				t.Errorf("YAML became %s", d.JSON)
			}
			documents = append(documents, d)
			return nil
		})
		var object map[string]json.RawMessage
		if err != nil || json.Unmarshal([]byte(text), &object) != nil || object == nil {
			return
		}
		if len(documents) == 0 || strings.Count(text, "items") == 0 && len(documents) != 1 {
			t.Fatalf("one object became %d documents", len(documents))
		}
		for _, d := range documents {
			if !json.Valid(d.JSON) {
				t.Errorf("valid JSON became %s", d.JSON)
			}
		}
	})
}
