// Package faults tests that no pod is lost and no node overcommitted when a
// scheduler, the API server or the network between them fails. The tests run
// the real scheduler on the sandbox, through a proxy that times each fault.
package faults
