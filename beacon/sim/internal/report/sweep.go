package report

import (
	"fmt"
	"math"
	"slices"
)

// Series is one line of a plot. A value that is NaN leaves a gap.
type Series struct {
	Key
	Values []float64
}

// Plot draws series over the ascending values of a setting.
func Plot(title, setting, unit string, at []float64, series ...Series) Figure {
	var legend []Key
	highest := 0.0
	for _, s := range series {
		legend = append(legend, s.Key)
		for _, v := range s.Values {
			if v > highest {
				highest = v
			}
		}
	}
	margin, finest := (at[len(at)-1]-at[0])/50, 1.0
	if slices.ContainsFunc(at, func(x float64) bool { return x != math.Trunc(x) }) {
		finest = 0.001
	}
	c := newChart(260, at[0]-margin, at[len(at)-1]+margin, 0, 1.05*highest)
	c.xAxis(setting, finest)
	c.yAxis(unit)
	for _, s := range series {
		for i, v := range s.Values {
			if math.IsNaN(v) {
				continue
			}
			if i > 0 && !math.IsNaN(s.Values[i-1]) {
				c.line("series "+s.Class, point{at[i-1], s.Values[i-1]}, point{at[i], v})
			}
			c.mark(s.Class, point{at[i], v}, 3.5, false, fmt.Sprintf("%s %g: %s %.4g%s", setting, at[i], s.Label, v, unit))
		}
	}
	return c.figure(title, "", legend...)
}
