// Package chart tests the Helm chart with the real helm program: what it
// renders, and what it does on the sandbox at each supported version.
//
// The sandbox runs no containers. So a test reads the installed Deployment and
// ConfigMap, and starts the real scheduler with their arguments and
// configuration, under the chart's service account.
package chart
