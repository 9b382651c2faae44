// Package report draws simulated runs as one self-contained HTML page, with
// inline SVG and no script.
package report

import (
	_ "embed"
	"html/template"
	"io"
)

//go:embed page.html
var pageText string

var pageTemplate = template.Must(template.New("page").Parse(pageText))

// Page is the content of a report. Its text is escaped on writing.
type Page struct {
	Title, Description, Settings string
	Tiles                        []Tile
	Figures                      []Figure
	// Legend serves all Panels.
	Legend []Key
	Panels []Panel
	// Compact keeps the cells of the table on one line.
	Compact    bool
	TableTitle string
	Columns    []string
	Rows       []Row
	Scenario   string
}

// Panel is a row of small figures.
type Panel struct {
	Title, Note string
	Figures     []Figure
}

// Tile is a headline figure.
type Tile struct {
	Value, Label string
	Alarming     bool
}

// Row is a row of the page's table.
type Row struct {
	Cells    []string
	Alarming bool
}

// Write writes the page as HTML.
func (p Page) Write(out io.Writer) error { return pageTemplate.Execute(out, p) }
