package claim

import (
	"testing"

	resourcev1 "k8s.io/api/resource/v1"
)

func TestOnlyAClassThatPlainlyNamesItsDriverIsKeptToIt(t *testing.T) {
	for expression, want := range map[string]string{
		`device.driver == "gpu.example.com"`:                          "gpu.example.com",
		`device.driver == 'a.com' && device.attributes['a.com'].fast`: "a.com",
		`device.driver == "a.com" || true`:                            "",
		`device.driver == "a.com" && false || true`:                   "",
		`device.driver == "a.com" && false ? false : true`:            "",
		`device.driver != "a.com"`:                                    "",
	} {
		class := &resourcev1.DeviceClass{Spec: resourcev1.DeviceClassSpec{Selectors: []resourcev1.DeviceSelector{{CEL: &resourcev1.CELDeviceSelector{Expression: expression}}}}}
		if got := driverOf(class); got != want {
			t.Errorf("%s: got %q, want %q", expression, got, want)
		}
	}
}
