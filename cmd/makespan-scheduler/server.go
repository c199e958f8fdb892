package main

import (
	"context"
	"fmt"
	"strings"
	"time"

	utilversion "k8s.io/apimachinery/pkg/util/version"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/apimachinery/pkg/version"
	"k8s.io/apiserver/pkg/util/compatibility"
	"k8s.io/client-go/discovery"
	basecompatibility "k8s.io/component-base/compatibility"
	"k8s.io/klog/v2"
)

// checkServer waits for the API server and fails if it is older than the version
// that we emulate. Upstream would wait for ever for a kind that is not served.
func checkServer(ctx context.Context, client discovery.ServerVersionInterface) error {
	var server *version.Info
	err := wait.PollUntilContextCancel(ctx, 2*time.Second, true, func(context.Context) (bool, error) {
		var err error
		if server, err = client.ServerVersion(); err != nil {
			klog.FromContext(ctx).Error(err, "Cannot read the API server's version; retrying")
		}
		return err == nil, nil
	})
	if err != nil {
		return err
	}
	ours := compatibility.DefaultComponentGlobalsRegistry.EffectiveVersionFor(basecompatibility.DefaultKubeComponent)
	return compareVersions(server, ours.EmulationVersion(), ours.BinaryVersion().SubtractMinor(emulatedMinors))
}

// emulatedMinors is how many minor versions back upstream can emulate.
const emulatedMinors = 3

func compareVersions(server *version.Info, emulated, oldest *utilversion.Version) error {
	major, minor := server.Major, server.Minor
	if server.EmulationMinor != "" {
		major, minor = server.EmulationMajor, server.EmulationMinor
	}
	// Some providers report a minor version such as "36+".
	serves, err := utilversion.ParseMajorMinor(major + "." + strings.TrimSuffix(minor, "+"))
	if err != nil {
		if serves, err = utilversion.ParseMajorMinor(server.GitVersion); err != nil {
			return fmt.Errorf("reading the API server's version: %w", err)
		}
	}
	switch {
	case serves.LessThan(utilversion.MajorMinor(oldest.Major(), oldest.Minor())):
		return fmt.Errorf("the API server is Kubernetes %s, and %s needs %d.%d or later", serves, name, oldest.Major(), oldest.Minor())
	case serves.LessThan(utilversion.MajorMinor(emulated.Major(), emulated.Minor())):
		return fmt.Errorf("the API server is Kubernetes %s, but %s is running as %d.%d: start it with --emulated-version=%s",
			serves, name, emulated.Major(), emulated.Minor(), serves)
	}
	return nil
}
