package build

import "testing"

func TestABatchWeighsByItsSizeAreaAndProfile(t *testing.T) {
	rising := []float64{
		kindOf("BATCH 10 files from third_party/skia/a.cpp", false).weight,
		kindOf("BATCH 100 files from third_party/skia/a.cpp", false).weight,
		kindOf("BATCH 100 files from third_party/blink/a.cc", false).weight,
		kindOf("BATCH 100 files from chrome/browser/a.cc", false).weight,
		kindOf("BATCH 100 files from chrome/browser/a.cc", true).weight,
	}
	for i := 1; i < len(rising); i++ {
		if rising[i] <= rising[i-1] {
			t.Fatalf("the weights are %v, and should rise", rising)
		}
	}
}

func TestStepsThatNinjaDropsAreNotWaitedFor(t *testing.T) {
	b := backlog{steps: 6, weight: 42}
	for _, step := range []struct {
		weight float64
		left   int
		want   float64
	}{{1, 5, 41}, {1, 1, 10}, {10, 0, 0}} {
		if got := b.finish(step.weight, step.left); got != step.want {
			t.Errorf("with %d steps left, they weigh %v, want %v", step.left, got, step.want)
		}
	}
}
