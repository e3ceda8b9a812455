package measure

import (
	"io"
	"math"
	"os"
	"strings"
	"testing"
)

func TestInterval(t *testing.T) {
	// The mean is 5 and the standard error sqrt(32/7/8).
	got := Mean([]float64{2, 4, 4, 4, 5, 5, 7, 9})
	if got.Mean != 5 || math.Abs(got.Margin-1.788) > 0.001 {
		t.Errorf("got %+v", got)
	}
	for freedom, want := range map[int]float64{13: 2.160, 19: 2.093, 30: 2.042, 120: 1.980} {
		if got := studentT(freedom); math.Abs(got-want) > 0.002 {
			t.Errorf("t with %d degrees of freedom is %.3f, want %.3f", freedom, got, want)
		}
	}
}

func TestSoakTellsGrowthFromWarmingUp(t *testing.T) {
	level := func(i int) Usage {
		warm := float64(min(i, 4))
		cookies := 10 + 50*min(i, 3)
		return Usage{Processes: 10 + i%3, MiB: 300 + 20*warm, HeapMiB: 50 + 5*warm, Cookies: cookies, Sockets: 12}
	}
	for want, spoil := range map[string]func(*Usage, int){
		"":               func(*Usage, int) {},
		"memory grew":    func(u *Usage, i int) { u.MiB += 10 * float64(i) },
		"the heap":       func(u *Usage, i int) { u.HeapMiB += float64(i) },
		"processes grew": func(u *Usage, i int) { u.Processes += i },
		"cookies remain": func(u *Usage, i int) { u.Cookies = 10 - min(1, samples-i) },
		"sockets remain": func(u *Usage, _ int) { u.Sockets = 6 },
	} {
		result := &Soaked{Settled: Usage{Cookies: 10, Sockets: 12}}
		for i := range samples + 1 {
			u := level(i)
			spoil(&u, i)
			result.Samples = append(result.Samples, Sample{25 * i, u})
		}
		if err := result.Err(); (err == nil) != (want == "") || (err != nil && !strings.Contains(err.Error(), want)) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMebibytes(t *testing.T) {
	const rollup = "00400000-7ffc ---p 0 00:00 0 [rollup]\nPss: 2048 kB\nPss_Anon: 7 kB\nSwapPss: 512 kB\n"
	if got := mebibytes(rollup, "Pss:", "SwapPss:"); got != 2.5 {
		t.Errorf("got %v", got)
	}
}

func TestScaleHasTwoBounds(t *testing.T) {
	for want, result := range map[string]Scaled{
		"":            {PageLength: Usage{MiB: 1250}, Difference: Interval{0.2, 0.3}},
		"1.30 times":  {PageLength: Usage{MiB: 1300}, Difference: Interval{-0.5, 0.3}},
		"cookies add": {PageLength: Usage{MiB: 1000}, Difference: Interval{2, 0.3}},
	} {
		result.Permissive.MiB = 1000
		if err := result.Err(); (err == nil) != (want == "") || (err != nil && !strings.Contains(err.Error(), want)) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAContestTakesTurnsAndDropsItsFirstRound(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	contest := Contest{Side{Name: "a", Binary: self}, Side{Name: "b", Binary: self}, 2, io.Discard}
	values := map[string][]float64{"a": {1000, 10, 20}, "b": {5000, 13, 23}}
	var order string
	result, err := contest.run([]string{"ms"}, func(side Side) ([]float64, error) {
		order += side.Name
		return values[side.Name][strings.Count(order, side.Name)-1:], nil
	})
	if err != nil {
		t.Fatal(err)
	}
	got := result.Figures[0]
	if order != "abbaab" || got.Control.Mean != 15 || got.Subject.Mean != 18 || got.Difference != (Interval{3, 0}) {
		t.Errorf("the order was %s, and the figure %+v", order, got)
	}
}
