package manifest

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime/schema"

	"github.com/makespan-scheduler/makespan/internal/document"
)

const (
	maxObjects = 2_000_000
	// The API server takes no more than 3 MiB, but files are often indented.
	maxObjectBytes = 8 << 20
	maxHeldBytes   = 2 << 30
)

// reader collects the objects of all the files.
type reader struct {
	options  Options
	file     string
	objects  []Object
	homeless []Object
	origins  map[Key]origin
	warnings warnings
	// replaced is the objects of dumps that manifests stand in for, and dumped their origins.
	replaced  []Object
	dumped    map[Key]origin
	skipped   []Skipped
	skippedAt map[schema.GroupKind]int
	// held is the items that wait for their list to say what kind they are, as
	// those of the raw API do.
	held      []document.Document
	heldBytes int64
	// generated counts the objects that have only a generateName.
	generated int
	lastPod   sharedSpec
}

// header is what must be known of a document before it can be decoded.
type header struct {
	metav1.TypeMeta `json:",inline"`
	Metadata        struct {
		Name         string `json:"name"`
		GenerateName string `json:"generateName"`
		Namespace    string `json:"namespace"`
	} `json:"metadata"`
	Spec  json.RawMessage `json:"spec"`
	Items json.RawMessage `json:"items"`

	sharesSpec bool
}

// isList tells a list from a custom resource with a name like AccessList.
func (h header) isList() bool {
	return strings.HasSuffix(h.Kind, "List") && (h.Items != nil || h.Metadata.Name == "" || isBuiltIn(h.GroupVersionKind().Group))
}

func newReader(options Options) *reader {
	options.Namespace = cmp.Or(options.Namespace, metav1.NamespaceDefault)
	return &reader{options: options, origins: map[Key]origin{}, dumped: map[Key]origin{}, skippedAt: map[schema.GroupKind]int{}}
}

func (r *reader) read(d document.Document) error { return r.readAs(d, metav1.TypeMeta{}) }

// readAs reads a document, which is of the kind implied unless it names its own.
func (r *reader) readAs(d document.Document, implied metav1.TypeMeta) error {
	if d.JSON[0] != '{' {
		return fmt.Errorf("line %d: expected a Kubernetes object in YAML or JSON, found %.40s", d.Line, d.JSON)
	}
	d, h, err := r.lastPod.peek(d)
	if err != nil {
		return locate(d, Key{h.Kind, h.Metadata.Namespace, h.Metadata.Name}, err)
	}
	h.Kind, h.APIVersion = cmp.Or(h.Kind, implied.Kind), cmp.Or(h.APIVersion, implied.APIVersion)
	switch {
	case h.Kind == "" && d.Item:
		if r.heldBytes += int64(len(d.JSON)); r.heldBytes > maxHeldBytes {
			return fmt.Errorf("line %d: the items without a kind are larger than the limit of %d GiB", d.Line, maxHeldBytes>>30)
		}
		r.held = append(r.held, d)
		return nil
	case h.Kind == "" && h.Items != nil:
		return fmt.Errorf("line %d: kind: missing after the items of a list; is the file cut off?", d.Line)
	case h.Kind == "":
		return r.missingKind(d, h)
	case h.isList():
		return r.readList(d, h)
	case h.Items != nil && slices.Contains([]string{"L", "Li", "Lis"}, h.Kind):
		return fmt.Errorf("line %d: kind: %q is not List; is the file cut off?", d.Line, h.Kind)
	}
	key := Key{h.Kind, h.Metadata.Namespace, h.Metadata.Name}
	kind, err := r.lookUp(h, r.at(d, key))
	if kind == nil {
		return locate(d, key, err)
	}
	return r.readObject(d, h, *kind)
}

func (r *reader) missingKind(d document.Document, h header) error {
	if strings.EqualFold(strings.TrimSuffix(filepath.Base(r.file), filepath.Ext(r.file)), "kustomization") {
		return fmt.Errorf("a kustomization must be built: kubectl kustomize %s | kubectl makespan plan -f -", filepath.Dir(r.file))
	}
	err := errors.New("kind: missing, so this is not a Kubernetes object; save objects with kubectl get -o yaml")
	return locate(d, Key{"object", h.Metadata.Namespace, h.Metadata.Name}, err)
}

func (r *reader) readList(d document.Document, h header) error {
	var list struct {
		metav1.TypeMeta `json:",inline"`
		Metadata        metav1.ListMeta   `json:"metadata"`
		Items           []json.RawMessage `json:"items"`
	}
	unknown, err := d.Decode(&list)
	if err != nil {
		return locate(d, Key{}, err)
	}
	at := r.at(d, Key{Kind: h.Kind})
	for _, field := range unknown {
		if field.Meant() == "items" {
			at.warn("items", "%s", field)
		}
	}
	if list.Metadata.Continue != "" {
		at.warn("continue", "metadata.continue: set, so this is only one page of the list")
	}
	// Most lists have had their items read already; a list in a list has not.
	for _, item := range list.Items {
		if err := r.read(document.Document{JSON: item, Line: d.Line, Item: true}); err != nil {
			return err
		}
	}
	return r.endList(metav1.TypeMeta{APIVersion: h.APIVersion, Kind: strings.TrimSuffix(h.Kind, "List")})
}

// endList reads the held items, now that their kind is known or never will be.
func (r *reader) endList(implied metav1.TypeMeta) error {
	held := r.held
	r.held, r.heldBytes = nil, 0
	for i, item := range held {
		item.Item, held[i] = false, document.Document{}
		if err := r.readAs(item, implied); err != nil {
			return err
		}
	}
	return nil
}

// lookUp returns the kind of a document, or nil if it is to be passed over.
func (r *reader) lookUp(h header, at place) (*Kind, error) {
	group, version := h.GroupVersionKind().Group, h.GroupVersionKind().Version
	builtIn := isBuiltIn(group)
	i := slices.IndexFunc(Kinds, func(k Kind) bool { return k.Kind == h.Kind && k.Group == group })
	if i < 0 {
		i = slices.IndexFunc(Kinds, func(k Kind) bool { return k.Kind == h.Kind })
	}
	switch {
	// The workloads of apps were in extensions at first.
	case i >= 0 && version != "" && (Kinds[i].Group == group || Kinds[i].Group == "apps" && group == "extensions"):
		if version != Kinds[i].Version && !Kinds[i].isReadInPart() {
			at.warn("apiVersion", "apiVersion: %s is read as %s", h.APIVersion, Kinds[i].GroupVersion())
		}
		return &Kinds[i], nil
	case i >= 0 && builtIn:
		return nil, fmt.Errorf("apiVersion: expected %s, found %q", Kinds[i].GroupVersion(), h.APIVersion)
	case h.Kind == "Table" && group == metav1.GroupName:
		return nil, errors.New("this is the API's table output; run kubectl again with -o yaml or -o json")
	case h.Kind == "Status" && builtIn:
		return nil, errors.New("this is an error from the API server, not the objects that were asked for")
	}
	r.skip(h, at)
	return nil, nil
}

func (r *reader) readObject(d document.Document, h header, kind Kind) error {
	key := Key{Kind: kind.Kind, Name: h.Metadata.Name}
	if kind.Namespaced {
		key.Namespace = cmp.Or(h.Metadata.Namespace, r.options.Namespace)
	}
	if key.Name == "" && h.Metadata.GenerateName != "" {
		r.generated++
		key.Name = fmt.Sprintf("%s%05d", h.Metadata.GenerateName, r.generated)
	}
	switch {
	case key.Name == "":
		return fmt.Errorf("line %d: %s: metadata.name: missing; is it misspelt, or the file cut off?", d.Line, kind.Kind)
	case len(d.JSON) > maxObjectBytes:
		return locate(d, key, fmt.Errorf("larger than the limit of %d MiB for one object", maxObjectBytes>>20))
	case len(r.objects) == maxObjects:
		return locate(d, key, fmt.Errorf("more than the limit of %d objects", maxObjects))
	}
	object, err := r.decode(d, h, kind, key)
	if err != nil {
		return locate(d, key, err)
	}
	kept, err := r.keep(object, d.Line)
	if kept && kind.Namespaced && h.Metadata.Namespace == "" {
		r.homeless = append(r.homeless, object)
	}
	return locate(d, key, err)
}

// locate says where err happened, unless err is nil or has a line of its own.
func locate(d document.Document, key Key, err error) error {
	switch {
	case err == nil || strings.HasPrefix(err.Error(), "line "):
		return err
	case key.Name == "":
		return fmt.Errorf("line %d: %w", d.Line, err)
	}
	return fmt.Errorf("line %d: %s: %w", d.Line, key, err)
}
