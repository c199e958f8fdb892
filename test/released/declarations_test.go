package released

import (
	"fmt"
	goformat "go/format"
	"go/types"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"
)

// declarations writes what a package exports as Go without function bodies. apidiff's own
// export data is binary, holds much of Kubernetes, and is tied to a version of Go.
func declarations(t *testing.T, pkg *types.Package) string {
	t.Helper()
	d := declarer{pkg: pkg, imports: map[string]string{}}
	for _, name := range pkg.Scope().Names() {
		if object := pkg.Scope().Lookup(name); object.Exported() {
			d.declare(object)
		}
	}
	header := "package " + pkg.Name() + "\n"
	for _, name := range slices.Sorted(maps.Keys(d.imports)) {
		header += fmt.Sprintf("import %s %q\n", name, d.imports[name])
	}
	source, err := goformat.Source([]byte(header + d.body.String()))
	check(t, err)
	return string(source)
}

type declarer struct {
	pkg     *types.Package
	imports map[string]string // paths by name
	body    strings.Builder
}

func (d *declarer) declare(object types.Object) {
	d.body.WriteString("\n")
	named, _ := object.Type().(*types.Named)
	switch object := object.(type) {
	case *types.Const:
		kind := types.TypeString(object.Type(), d.qualify)
		if strings.HasPrefix(kind, "untyped ") {
			kind = ""
		}
		fmt.Fprintf(&d.body, "const %s %s = %s\n", object.Name(), kind, object.Val().ExactString())
	case *types.TypeName:
		if named == nil || object.IsAlias() {
			fmt.Fprintln(&d.body, types.ObjectString(object, d.qualify))
			return
		}
		d.declareType(named)
	default:
		fmt.Fprintln(&d.body, types.ObjectString(object, d.qualify))
	}
}

func (d *declarer) declareType(named *types.Named) {
	fmt.Fprintf(&d.body, "type %s %s\n", types.TypeString(named, d.qualify), d.underlying(named))
	for method := range named.Methods() {
		if method.Exported() {
			receiver := types.TypeString(method.Signature().Recv().Type(), d.qualify)
			signature := strings.TrimPrefix(types.TypeString(method.Signature(), d.qualify), "func")
			fmt.Fprintf(&d.body, "\nfunc (%s) %s%s\n", receiver, method.Name(), signature)
		}
	}
}

// underlying leaves out hidden fields, but for their effect on ==.
func (d *declarer) underlying(named *types.Named) string {
	structure, ok := named.Underlying().(*types.Struct)
	if !ok {
		return types.TypeString(named.Underlying(), d.qualify)
	}
	text := "struct {\n"
	for field := range structure.Fields() {
		switch {
		case field.Exported() && field.Embedded():
			text += types.TypeString(field.Type(), d.qualify) + "\n"
		case field.Exported():
			text += field.Name() + " " + types.TypeString(field.Type(), d.qualify) + "\n"
		case !types.Comparable(field.Type()):
			text += "_ func()\n"
		}
	}
	return text + "}"
}

// qualify tells packages of one name apart by their folder, and failing that by an underscore.
func (d *declarer) qualify(other *types.Package) string {
	if other == d.pkg {
		return ""
	}
	name := other.Name()
	if strings.HasPrefix(name, "v1") {
		name = path.Base(path.Dir(other.Path())) + name
	}
	for d.imports[name] != "" && d.imports[name] != other.Path() {
		name += "_"
	}
	d.imports[name] = other.Path()
	return name
}
