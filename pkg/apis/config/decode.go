package config

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"k8s.io/apimachinery/pkg/runtime"
	schedulerconfig "k8s.io/kubernetes/pkg/scheduler/apis/config"
	"k8s.io/kubernetes/pkg/scheduler/apis/config/scheme"
	schedulerv1 "k8s.io/kubernetes/pkg/scheduler/apis/config/v1"
	strictjson "sigs.k8s.io/json"
)

func init() {
	for _, s := range []*runtime.Scheme{scheme.Scheme, schedulerv1.GetPluginArgConversionScheme()} {
		// With one version there is nothing to convert, so one type is also the internal one.
		s.AddKnownTypes(schedulerv1.SchemeGroupVersion, &MakespanArgs{})
		s.AddKnownTypes(schedulerconfig.SchemeGroupVersion, &MakespanArgs{})
		s.AddTypeDefaultingFunc(&MakespanArgs{}, func(obj any) { obj.(*MakespanArgs).setDefaults() })
	}
}

// Complete returns a defaulted and validated copy of the arguments that a
// profile gives the plugin. Nil stands for no arguments. An error names the field.
func Complete(obj runtime.Object) (*MakespanArgs, error) {
	args := &MakespanArgs{}
	if obj != nil {
		given, ok := obj.(*MakespanArgs)
		if !ok {
			return nil, fmt.Errorf("the arguments have type %T, not MakespanArgs", obj)
		}
		args = given.DeepCopyObject().(*MakespanArgs)
	}
	args.setDefaults()
	if err := args.validate().ToAggregate(); err != nil {
		return nil, fmt.Errorf("invalid MakespanArgs: %w", err)
	}
	return args, nil
}

// UnmarshalJSON decodes strictly. It exists because the errors of durations and
// quantities do not say which field they are about.
func (a *MakespanArgs) UnmarshalJSON(data []byte) error {
	type plain MakespanArgs
	unknown, err := strictjson.UnmarshalStrict(data, (*plain)(a))
	if err == nil {
		return errors.Join(unknown...)
	}
	var fields map[string]json.RawMessage
	if json.Unmarshal(data, &fields) != nil {
		return fmt.Errorf("MakespanArgs must be a mapping, not %s", data)
	}
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		alone := fmt.Appendf(nil, "{%q:%s}", name, fields[name])
		if _, err := strictjson.UnmarshalStrict(alone, &plain{}); err != nil {
			return fmt.Errorf("%s: invalid value %s: %w", name, fields[name], err)
		}
	}
	return err
}
