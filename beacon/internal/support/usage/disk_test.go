package usage

import (
	"log/slog"
	"strings"
	"testing"
	"time"
)

func TestAFillingDiskIsWarnedOfOnceAnHour(t *testing.T) {
	for _, c := range []struct{ freeMiB, mibPerMinute, warnings int }{{100_000, 10, 0}, {10_000, 10, 2}, {1000, 0, 3}, {2000, -10, 0}} {
		var out strings.Builder
		watch, began := diskWatch{log: slog.New(slog.NewTextHandler(&out, nil))}, time.Now()
		for minute := range 150 {
			watch.sample(began.Add(time.Duration(minute)*time.Minute), uint64(c.freeMiB-minute*c.mibPerMinute)<<20)
		}
		if strings.Count(out.String(), "WARN") != c.warnings {
			t.Errorf("%+v:\n%s", c, &out)
		}
	}
}
