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
