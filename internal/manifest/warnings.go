package manifest

import (
	"fmt"
	"strings"

	"github.com/makespan-scheduler/makespan/internal/document"
)

const maxWarnings = 200

// warnings keeps the first warning on each topic, and counts the rest.
type warnings struct {
	topics []string
	first  map[string]string
	count  map[string]int
	total  int
}

func (w *warnings) add(topic string, text func() string) {
	if w.first == nil {
		w.first, w.count = map[string]string{}, map[string]int{}
	}
	w.total++
	if w.count[topic] == 0 && len(w.topics) >= maxWarnings {
		topic, text = "", func() string { return "further warnings are left out" }
	}
	if w.count[topic]++; w.count[topic] == 1 {
		w.topics, w.first[topic] = append(w.topics, topic), text()
	}
}

func (w *warnings) list() []string {
	var list []string
	for _, topic := range w.topics {
		text := w.first[topic]
		if more := w.count[topic] - 1; more > 0 {
			text += fmt.Sprintf(" (and %d more like it)", more)
		}
		list = append(list, text)
	}
	return list
}

// place is the object that a warning is about.
type place struct {
	reader *reader
	line   int
	key    Key
}

func (r *reader) at(d document.Document, key Key) place { return place{r, d.Line, key} }

func (p place) warn(topic, format string, args ...any) {
	p.reader.warnings.add(p.key.Kind+" "+topic, func() string {
		return fmt.Sprintf("%s: line %d: %s: ", p.reader.file, p.line, strings.TrimSpace(p.key.String())) + fmt.Sprintf(format, args...)
	})
}
