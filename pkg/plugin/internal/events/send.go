package events

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"time"

	eventsv1 "k8s.io/api/events/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer/protobuf"
	"k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/util/flowcontrol"
)

const (
	timeout = 30 * time.Second
	// perBind is the events of one bind, which must keep up with the binds' rate limit.
	perBind = 2
)

// Sender creates an event.
type Sender func(context.Context, *eventsv1.Event) error

// NewSender returns a Sender with a rate limit of its own. A batch has two events for each bind, so this
// does without the typed client, which decodes every answer, and without HTTP/2, which writes twice for each.
func NewSender(config *rest.Config) (Sender, error) {
	config = rest.CopyConfig(config)
	config.NextProtos, config.Timeout = []string{"http/1.1"}, timeout
	server, _, err := rest.DefaultServerUrlFor(config)
	if err != nil {
		return nil, err
	}
	client, err := rest.HTTPClientFor(config)
	if err != nil {
		return nil, err
	}
	limit := flowcontrol.NewFakeAlwaysRateLimiter()
	if config.QPS > 0 {
		limit = flowcontrol.NewTokenBucketRateLimiter(perBind*config.QPS, max(1, perBind*config.Burst))
	}
	codec := protobuf.NewSerializer(scheme.Scheme, scheme.Scheme)
	return func(ctx context.Context, event *eventsv1.Event) error {
		event.SetGroupVersionKind(eventsv1.SchemeGroupVersion.WithKind("Event"))
		body, err := runtime.Encode(codec, event)
		if err != nil {
			return err
		}
		address := server.JoinPath("apis", eventsv1.SchemeGroupVersion.String(), "namespaces", event.Namespace, "events")
		request, err := http.NewRequestWithContext(ctx, http.MethodPost, address.String(), bytes.NewReader(body))
		if err != nil {
			return err
		}
		request.Header = http.Header{"Content-Type": {runtime.ContentTypeProtobuf}, "Accept": {runtime.ContentTypeProtobuf}}
		if err := limit.Wait(ctx); err != nil {
			return err
		}
		response, err := client.Do(request)
		if err != nil {
			return err
		}
		defer func() { _ = response.Body.Close() }()
		return errorOf(response, codec)
	}, nil
}

func errorOf(response *http.Response, decoder runtime.Decoder) error {
	if response.StatusCode < http.StatusMultipleChoices {
		// Only a connection that has been read to its end is used again.
		_, _ = io.Copy(io.Discard, response.Body)
		return nil
	}
	var status metav1.Status
	if body, err := io.ReadAll(response.Body); err == nil && runtime.DecodeInto(decoder, body, &status) == nil {
		return &apierrors.StatusError{ErrStatus: status}
	}
	return apierrors.NewGenericServerResponse(response.StatusCode, http.MethodPost, eventsv1.Resource("events"), "", response.Status, 0, true)
}
