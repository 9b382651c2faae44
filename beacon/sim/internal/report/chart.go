package report

import (
	"fmt"
	"html"
	"html/template"
	"math"
	"strings"
)

// The width of a chart, and the margins that hold its axes.
const (
	fullWidth                = 960.0
	left, right, top, bottom = 56.0, 16.0, 12.0, 40.0
)

// chart draws SVG in the coordinates of its data. All text goes through label
// or tip, which escape it.
type chart struct {
	svg                    strings.Builder
	width, height          float64
	xMin, xMax, yMin, yMax float64
}

type point struct{ x, y float64 }

func newChart(height, xMin, xMax, yMin, yMax float64) *chart {
	if xMax == xMin {
		xMin, xMax = xMin-1, xMax+1
	}
	return &chart{width: fullWidth, height: height, xMin: xMin, xMax: xMax, yMin: yMin, yMax: max(yMax, yMin+1)}
}

func (c *chart) x(x float64) float64 { return left + (x-c.xMin)/(c.xMax-c.xMin)*(c.width-left-right) }

func (c *chart) y(y float64) float64 {
	return c.height - bottom - (y-c.yMin)/(c.yMax-c.yMin)*(c.height-top-bottom)
}

func (c *chart) label(x, y float64, anchor, text string) {
	fmt.Fprintf(&c.svg, `<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`, x, y, anchor, html.EscapeString(text))
}

func tip(text string) string { return "<title>" + html.EscapeString(text) + "</title>" }

// ticks returns at most about this many round values in a range.
func ticks(low, high, most, finest float64) (values []float64) {
	step := finest
	for i := 0; (high-low)/step > most; i++ {
		step *= []float64{2, 2.5, 2}[i%3]
	}
	for i := math.Ceil(low/step - 1e-9); i*step <= high+1e-9; i++ {
		values = append(values, max(0, i*step))
	}
	return values
}

func (c *chart) xAxis(title string, finest float64) {
	for _, x := range ticks(c.xMin, c.xMax, c.width/48, finest) {
		c.label(c.x(x), c.height-bottom+16, "middle", fmt.Sprintf("%.6g", x))
	}
	c.label(c.x((c.xMin+c.xMax)/2), c.height-6, "middle", title)
}

func (c *chart) yAxis(unit string) {
	for _, y := range ticks(c.yMin, c.yMax, 5, 1) {
		c.line("grid", point{c.xMin, y}, point{c.xMax, y})
		c.label(left-8, c.y(y)+4, "end", fmt.Sprintf("%.0f%s", y, unit))
	}
}

func (c *chart) line(class string, points ...point) {
	fmt.Fprintf(&c.svg, `<polyline class="%s" points="`, class)
	for _, p := range points {
		fmt.Fprintf(&c.svg, "%.1f,%.1f ", c.x(p.x), c.y(p.y))
	}
	c.svg.WriteString(`"/>`)
}

func (c *chart) box(class string, low, high point, text string) {
	fmt.Fprintf(&c.svg, `<rect class="%s" x="%.1f" y="%.1f" width="%.2f" height="%.1f">%s</rect>`,
		class, c.x(low.x), c.y(high.y), c.x(high.x)-c.x(low.x), c.y(low.y)-c.y(high.y), tip(text))
}

// mark draws a circle or a square around a point.
func (c *chart) mark(class string, at point, radius float64, square bool, text string) {
	corner := radius
	if square {
		corner = 0
	}
	fmt.Fprintf(&c.svg, `<rect class="mark %s" x="%.1f" y="%.1f" width="%.1f" height="%.1[4]f" rx="%.1[5]f">%[6]s</rect>`,
		class, c.x(at.x)-radius, c.y(at.y)-radius, 2*radius, corner, tip(text))
}

// Figure is a chart with its title and legend.
type Figure struct {
	Title, Note string
	Legend      []Key
	SVG         template.HTML
}

// Key is one entry of a legend.
type Key struct{ Class, Label string }

func (c *chart) figure(title, note string, legend ...Key) Figure {
	svg := fmt.Sprintf(`<svg viewBox="0 0 %.0f %.0f" role="img" aria-label="%s">%s</svg>`, c.width, c.height, html.EscapeString(title), &c.svg)
	return Figure{title, note, legend, template.HTML(svg)}
}
