package faults

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/client-go/rest"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// bindRule decides the fate of the nth bind request, counted from one: an error
// is the answer, and nil passes it on. It may block until the context ends.
type bindRule func(ctx context.Context, n int64) *apierrors.StatusError

// proxy stands between one scheduler and the sandbox's API server.
type proxy struct {
	kubeconfig string
	forward    *httputil.ReverseProxy
	onBind     bindRule

	binds       atomic.Int64 // bind requests received
	refused     atomic.Int64 // those that onBind answered
	failedBinds atomic.Int64 // those that did not reach the API server
	relists     atomic.Int64 // full reads of the pods since a cut
	podReads    atomic.Int64 // lists and watches of pods that are open now

	mu     sync.Mutex
	link   context.Context // done while the pod watch is cut
	cut    context.CancelFunc
	wasCut bool
}

func startProxy(t *testing.T, cluster *testbed.Cluster, onBind bindRule) *proxy {
	t.Helper()
	target, err := url.Parse(cluster.Config.Host)
	must(t, err)
	transport, err := rest.TransportFor(rest.AnonymousClientConfig(cluster.Config))
	must(t, err)
	certificate, err := tls.LoadX509KeyPair(cluster.ServingCertificate())
	must(t, err)

	p := &proxy{onBind: onBind}
	p.restorePodWatch()
	silent := log.New(io.Discard, "", 0)
	p.forward = &httputil.ReverseProxy{
		Rewrite:       func(r *httputil.ProxyRequest) { r.SetURL(target) },
		Transport:     transport,
		FlushInterval: -1,
		ErrorHandler:  p.fail,
		ErrorLog:      silent,
	}
	server := httptest.NewUnstartedServer(p)
	server.EnableHTTP2 = true
	server.TLS = &tls.Config{Certificates: []tls.Certificate{certificate}}
	server.Config.ErrorLog = silent
	server.StartTLS()
	// server.Close would wait for the scheduler's watches, which outlive it.
	t.Cleanup(func() { must(t, server.Config.Close()) })

	p.kubeconfig, err = cluster.ProxyKubeconfig(server.URL)
	must(t, err)
	return p
}

func isBind(r *http.Request) bool {
	return r.Method == http.MethodPost && strings.HasSuffix(r.URL.Path, "/binding")
}

func (p *proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch {
	case isBind(r):
		p.serveBind(w, r)
	case r.URL.Path == "/api/v1/pods":
		p.servePods(w, r)
	default:
		p.forward.ServeHTTP(w, r)
	}
}

func (p *proxy) serveBind(w http.ResponseWriter, r *http.Request) {
	n := p.binds.Add(1)
	if p.onBind != nil {
		if refusal := p.onBind(r.Context(), n); refusal != nil {
			p.refused.Add(1)
			answer(w, refusal)
			return
		}
	}
	p.forward.ServeHTTP(w, r)
}

// servePods lets no watch resume after a cut, as if its history had been
// compacted. The client must then read all pods again, and misses the steps between.
func (p *proxy) servePods(w http.ResponseWriter, r *http.Request) {
	p.podReads.Add(1)
	defer p.podReads.Add(-1)
	p.mu.Lock()
	link, wasCut := p.link, p.wasCut
	p.mu.Unlock()
	query := r.URL.Query()
	resumes := query.Get("watch") == "true" && query.Get("sendInitialEvents") != "true"
	switch {
	case link.Err() != nil:
		answer(w, apierrors.NewServiceUnavailable("the test has cut the watch"))
		return
	case wasCut && resumes && p.relists.Load() == 0:
		answer(w, apierrors.NewResourceExpired("too old resource version"))
		return
	case wasCut && !resumes:
		p.relists.Add(1)
	}
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	defer context.AfterFunc(link, cancel)()
	p.forward.ServeHTTP(w, r.WithContext(ctx))
}

func (p *proxy) cutPodWatch() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.wasCut = true
	p.cut()
}

func (p *proxy) restorePodWatch() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.link, p.cut = context.WithCancel(context.Background())
}

// fail drops the request without an answer, as a dead server would.
func (p *proxy) fail(_ http.ResponseWriter, r *http.Request, _ error) {
	if r.Context().Err() == nil && isBind(r) {
		p.failedBinds.Add(1)
	}
	panic(http.ErrAbortHandler)
}

func answer(w http.ResponseWriter, err *apierrors.StatusError) {
	status := err.Status()
	status.APIVersion, status.Kind = "v1", "Status"
	w.Header().Set("Content-Type", "application/json")
	if apierrors.IsTooManyRequests(err) {
		w.Header().Set("Retry-After", "1")
	}
	w.WriteHeader(int(status.Code))
	_ = json.NewEncoder(w).Encode(status) // The client may have gone.
}

// holdAfter passes some binds, and holds the rest until release is closed. It
// stops a batch at a known point, however fast or slow the machine is.
func holdAfter(passed int64, release <-chan struct{}) bindRule {
	return func(ctx context.Context, n int64) *apierrors.StatusError {
		if n > passed {
			select {
			case <-release:
			case <-ctx.Done():
				return apierrors.NewServiceUnavailable("the client has gone")
			}
		}
		return nil
	}
}
