package config

import (
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

func (a *MakespanArgs) setDefaults() {
	setDefault(&a.AdaptiveWindow, a.QuietPeriod == nil && a.MaxWait == nil)
	setDefault(&a.QuietPeriod, metav1.Duration{Duration: 250 * time.Millisecond})
	setDefault(&a.MaxWait, metav1.Duration{Duration: 5 * time.Second})
	setDefault(&a.MaxBatchSize, 10000)
	setDefault(&a.BalancedResource, "")
	setDefault(&a.Preferences, Honor)
	setDefault(&a.SolverTimeLimit, metav1.Duration{Duration: 2 * time.Second})
	setDefault(&a.MaxBindsInFlight, 64)
	setDefault(&a.ExpectedPods, true)
	setDefault(&a.ExpectedPodsTimeout, metav1.Duration{Duration: 30 * time.Second})
	setDefault(&a.Rebalance, Rebalance{})
	setDefault(&a.Rebalance.MinPodAge, metav1.Duration{Duration: 5 * time.Minute})
	setDefault(&a.Rebalance.MaxMovesPerMinute, 60)
}

func setDefault[T any](field **T, value T) {
	if *field == nil {
		*field = &value
	}
}
