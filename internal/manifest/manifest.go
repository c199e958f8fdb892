// Package manifest reads Kubernetes objects from files as people save them, and
// defaults them as the API server would. Every error and warning names the file,
// the object and the field.
package manifest

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"

	"github.com/makespan-scheduler/makespan/internal/document"
)

// Object is a pointer to an object of one of the Kinds.
type Object interface {
	metav1.Object
	runtime.Object
}

// Options adjusts Load.
type Options struct {
	// Stdin is what the path "-" reads.
	Stdin io.Reader
	// Namespace is for objects that name none. Empty means "default".
	Namespace string
}

// Contents is what some files hold.
type Contents struct {
	// Objects are in the order of the input, each once. Pods with equal specs may
	// share the specs' slices and maps: DeepCopy a pod before changing those.
	Objects []Object
	// Replaced are the objects of dumps for which Objects has a manifest of the same name.
	Replaced []Object
	// Skipped has each kind once, in the order of the input. Each has a warning too.
	Skipped []Skipped
	// Homeless are those of Objects that named no namespace, and got that of Options.
	Homeless []Object
	// Warnings may hold any text of the input, control characters too.
	Warnings []string
}

// Load reads files, and the YAML and JSON files in and below folders. It passes
// over kinds that have no bearing on scheduling.
func Load(paths []string, options Options) (Contents, error) {
	r := newReader(options)
	for _, path := range paths {
		if err := r.readPath(path); err != nil {
			return Contents{}, err
		}
	}
	return Contents{Objects: r.objects, Replaced: r.replaced, Skipped: r.skipped, Homeless: r.homeless, Warnings: r.warnings.list()}, nil
}

// All returns the objects of one type, such as *v1.Pod, in order.
func All[T Object](objects []Object) []T {
	var all []T
	for _, object := range objects {
		if typed, ok := object.(T); ok {
			all = append(all, typed)
		}
	}
	return all
}

func (r *reader) readPath(path string) error {
	if path == "-" && r.options.Stdin != nil {
		return r.readStream("standard input", r.options.Stdin)
	}
	if strings.HasPrefix(path, "http://") || strings.HasPrefix(path, "https://") {
		return fmt.Errorf("%s: URLs are not fetched; download the file, or pipe it to -f -", path)
	}
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return r.readFile(path)
	}
	if _, err := os.Stat(filepath.Join(path, "Chart.yaml")); err == nil {
		return fmt.Errorf("%[1]s: a Helm chart must be rendered: helm template %[1]s | kubectl makespan plan -f -", path)
	}
	files, err := filesBelow(path)
	if err != nil {
		return err
	}
	for _, file := range files {
		if err := r.readFile(file); err != nil {
			return err
		}
	}
	return nil
}

// filesBelow lists the manifests in a folder by name, without hidden ones.
func filesBelow(folder string) ([]string, error) {
	var files []string
	// The trailing separator makes the walk follow a folder that is a link.
	root := folder + string(filepath.Separator)
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == root {
			return err
		}
		hidden := strings.HasPrefix(entry.Name(), ".")
		if hidden && entry.IsDir() {
			return filepath.SkipDir
		}
		if !hidden && !entry.IsDir() && slices.Contains([]string{".json", ".yaml", ".yml"}, strings.ToLower(filepath.Ext(path))) {
			files = append(files, path)
		}
		return nil
	})
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("%s: the folder has no .json, .yaml or .yml file", folder)
	}
	return files, err
}

func (r *reader) readFile(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(r.readStream(path, file), file.Close())
}

func (r *reader) readStream(name string, in io.Reader) error {
	r.file = name
	empty := true
	err := document.Each(in, func(d document.Document) error {
		empty = false
		return r.read(d)
	})
	if err == nil {
		err = r.endList(metav1.TypeMeta{})
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if empty {
		r.warnings.add("empty", func() string { return name + " is empty" })
	}
	return nil
}
