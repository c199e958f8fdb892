//go:build staging

// Package staging keeps in go.mod the Kubernetes staging modules that nothing
// else imports. k8s.io/kubernetes requires each at v0.0.0, which does not
// exist, so `go list -m all` fails once `go mod tidy` drops our pin of one.
package staging

import (
	_ "k8s.io/code-generator"                   // pinned only
	_ "k8s.io/cri-api"                          // pinned only
	_ "k8s.io/cri-client/pkg/util"              // pinned only
	_ "k8s.io/cri-streaming"                    // pinned only
	_ "k8s.io/sample-apiserver/pkg/apis/wardle" // pinned only
)
