package events

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	eventsv1 "k8s.io/api/events/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime/serializer/protobuf"
	"k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
)

func TestASenderReportsWhatTheServerSays(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/proxy/apis/events.k8s.io/v1/namespaces/new/events":
			w.WriteHeader(http.StatusCreated)
		case "/proxy/apis/events.k8s.io/v1/namespaces/twice/events":
			status := apierrors.NewAlreadyExists(eventsv1.Resource("events"), "e").Status()
			status.APIVersion, status.Kind = "v1", "Status"
			w.WriteHeader(http.StatusConflict)
			_ = protobuf.NewSerializer(scheme.Scheme, scheme.Scheme).Encode(&status, w)
		default:
			w.WriteHeader(http.StatusServiceUnavailable)
			_, _ = io.WriteString(w, "a proxy's page")
		}
	}))
	defer server.Close()
	send, err := NewSender(&rest.Config{Host: server.URL + "/proxy"})
	if err != nil {
		t.Fatal(err)
	}
	for namespace, want := range map[string]func(error) bool{
		"new": func(err error) bool { return err == nil }, "twice": apierrors.IsAlreadyExists, "down": apierrors.IsServiceUnavailable,
	} {
		if err := send(t.Context(), &eventsv1.Event{ObjectMeta: metav1.ObjectMeta{Namespace: namespace}}); !want(err) {
			t.Errorf("%s: %v", namespace, err)
		}
	}
}
