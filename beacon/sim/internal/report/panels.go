package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

const (
	smallWidth, smallHeight = 330.0, 190.0
	protocolColours         = 8
)

// ProtocolKey gives the protocol at some place of a comparison its colour.
func ProtocolKey(place int, name string) Key {
	return Key{fmt.Sprint("p", place%protocolColours), name}
}

func smallChart(xMin, xMax, yMin, yMax float64) *chart {
	c := newChart(smallHeight, xMin, xMax, yMin, yMax)
	c.width = smallWidth
	return c
}

// SmallPlot is Plot for a panel.
func SmallPlot(title, setting string, logarithmic bool, at []float64, series []Series) Figure {
	scale, highest := func(v float64) float64 { return v }, 1.0
	if logarithmic {
		scale = math.Log10
	}
	for _, s := range series {
		for _, v := range s.Values {
			if scale(v) > highest {
				highest = scale(v)
			}
		}
	}
	margin := (at[len(at)-1] - at[0]) / 25
	c := smallChart(at[0]-margin, at[len(at)-1]+margin, -0.06*highest, 1.08*highest)
	c.xAxis(setting, 0.001)
	if logarithmic {
		for i, seconds := 0, 1; math.Log10(float64(seconds)) <= c.yMax; i++ {
			y := math.Log10(float64(seconds))
			c.line("grid", point{c.xMin, y}, point{c.xMax, y})
			c.label(left-8, c.y(y)+4, "end", fmt.Sprint(seconds, " s"))
			seconds = []int{3 * seconds, seconds / 3 * 10}[i%2]
		}
	} else {
		c.yAxis("")
	}
	for place, s := range series {
		spot := func(i int) point { return point{at[i], scale(s.Values[i])} }
		for i, v := range s.Values {
			if math.IsNaN(v) {
				continue
			}
			if i > 0 && !math.IsNaN(s.Values[i-1]) {
				c.line("series "+s.Class, spot(i-1), spot(i))
			}
			c.mark(s.Class, spot(i), max(2, 5.5-0.9*float64(place)), false, fmt.Sprintf("%s at %g: %g", s.Label, at[i], v))
		}
	}
	return c.figure(title, "")
}

// Distribution is a number of blocks by seconds, out of so many.
type Distribution struct {
	Key
	Histogram map[int]int
	Of        int
}

// Cumulative draws the share of blocks that took at most some time, on a logarithmic axis.
func Cumulative(title string, all []Distribution) Figure {
	if len(all) == 0 {
		return Figure{Title: title, Note: "None, under any protocol."}
	}
	longest := 100
	for _, d := range all {
		longest = max(longest, slices.Max(slices.Collect(maps.Keys(d.Histogram))))
	}
	c := smallChart(0, math.Log10(float64(longest))+0.2, -4, 105)
	c.yAxis("%")
	for power := 0.0; power <= c.xMax; power++ {
		c.label(c.x(power), c.height-bottom+16, "middle", fmt.Sprintf("%.0f s", math.Pow(10, power)))
	}
	for _, d := range all {
		var points []point
		below := 0
		step := func(x float64) {
			points = append(points, point{x, 100 * float64(below) / float64(d.Of)})
		}
		for _, seconds := range slices.Sorted(maps.Keys(d.Histogram)) {
			x := math.Log10(float64(seconds))
			step(x)
			below += d.Histogram[seconds]
			step(x)
		}
		step(c.xMax)
		c.line("series "+d.Class, points...)
	}
	return c.figure(title, "")
}

// Bar is one bar, with the text beside it.
type Bar struct {
	Key
	Value float64
	Text  string
}

// Bars draws a bar for each protocol.
func Bars(title string, bars []Bar) Figure {
	longest := 1.0
	for _, b := range bars {
		longest = max(longest, b.Value)
	}
	c := smallChart(-0.15*longest, 2.2*longest, -float64(len(bars)), 0)
	for i, b := range bars {
		y := -float64(i) - 0.5
		c.box(b.Class, point{0, y - 0.3}, point{b.Value, y + 0.3}, b.Label+": "+b.Text)
		c.label(c.x(0)-6, c.y(y)+4, "end", b.Label)
		c.label(c.x(b.Value)+6, c.y(y)+4, "start", b.Text)
	}
	return c.figure(title, "")
}
