package manifest

import (
	"fmt"

	"k8s.io/apimachinery/pkg/api/equality"
)

// origin is where an object was first seen.
type origin struct {
	object Object
	file   string
	line   int
	// index is its place in the reader's objects, or that of the manifest which replaced it.
	index int
}

// IsStored reports whether an object has been through an API server.
func IsStored(object Object) bool { return object.GetUID() != "" }

// storedMarks counts what an API server has left on an object. Of two with one name,
// that with fewer is the manifest, be it written afresh or edited from the other.
func storedMarks(object Object) int {
	switch {
	case IsStored(object):
		return 2
	case object.GetResourceVersion() != "":
		return 1
	}
	return 0
}

// keep adds an object, unless it repeats one. A manifest takes the place of a dump's
// object, whichever comes first.
func (r *reader) keep(object Object, line int) (kept bool, err error) {
	key := KeyOf(object)
	first, seen := r.origins[key]
	this := origin{object, r.file, line, first.index}
	if !seen {
		this.index = len(r.objects)
		r.origins[key], r.objects = this, append(r.objects, object)
		return true, nil
	}
	dumped, isReplaced := r.dumped[key]
	switch marks := storedMarks(object); {
	case marks == storedMarks(first.object):
		return false, first.mustEqual(object)
	case isReplaced:
		return false, dumped.mustEqual(object)
	case marks > storedMarks(first.object):
		r.dumped[key], r.replaced = this, append(r.replaced, object)
		return false, nil
	}
	r.dumped[key], r.replaced = first, append(r.replaced, first.object)
	r.origins[key], r.objects[first.index] = this, object
	return true, nil
}

func (o origin) mustEqual(object Object) error {
	if equality.Semantic.DeepEqual(o.object, object) {
		return nil
	}
	remedy := "keep one of them"
	if IsStored(object) {
		remedy += ", or remove metadata.uid from the edited one to apply it over the other"
	}
	return fmt.Errorf("metadata.name: a duplicate that differs from the %s of that name at %s, line %d; %s", KeyOf(object).Kind, o.file, o.line, remedy)
}
