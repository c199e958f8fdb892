package document

import (
	"errors"
	"fmt"
	"reflect"
	"strings"

	kjson "sigs.k8s.io/json"
)

// Decode fills into as the API server would: names are case-sensitive. It
// returns the fields that into does not have. A value of the wrong type, or a
// field that is given twice, is an error that starts with the field's path.
func (d Document) Decode(into any) ([]UnknownField, error) {
	target := reflect.TypeOf(into)
	if hasHugeExponent(d.JSON) {
		if err := findBadValue(d.JSON, target, ""); err != nil {
			return nil, err
		}
	}
	problems, err := kjson.UnmarshalStrict(d.JSON, into)
	if err != nil {
		return nil, d.explain(err, target)
	}
	var unknown []UnknownField
	for _, problem := range problems {
		var field kjson.FieldError
		if !errors.As(problem, &field) {
			return nil, problem
		}
		if strings.HasPrefix(problem.Error(), "duplicate") {
			return nil, duplicateError(field.FieldPath())
		}
		unknown = append(unknown, UnknownField{Path: field.FieldPath(), root: target})
	}
	return unknown, nil
}

// DecodeStrict is Decode for formats in which an unknown field is an error.
func (d Document) DecodeStrict(into any) error {
	unknown, err := d.Decode(into)
	if err == nil && len(unknown) > 0 {
		err = errors.New(unknown[0].String())
	}
	return err
}

// Peek fills the few fields that into has and passes over the rest. It must not hold quantities.
func (d Document) Peek(into any) error {
	problems, err := kjson.UnmarshalStrict(d.JSON, into, kjson.DisallowDuplicateFields)
	if err != nil {
		return d.explain(err, reflect.TypeOf(into))
	}
	var field kjson.FieldError
	if errors.As(errors.Join(problems...), &field) {
		return duplicateError(field.FieldPath())
	}
	return nil
}

func (d Document) explain(err error, target reflect.Type) error {
	if isSyntax, offset := kjson.SyntaxErrorOffset(err); isSyntax {
		return d.syntaxError(err, offset)
	}
	if located := findBadValue(d.JSON, target, ""); located != nil {
		return located
	}
	return err
}

func duplicateError(path string) error {
	if path == "kind" || path == "apiVersion" || path == "metadata" {
		return fmt.Errorf(`%s: given twice; is a "---" missing between two documents?`, path)
	}
	return fmt.Errorf("%s: given twice", path)
}
