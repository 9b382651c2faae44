// Package dashboard is the live view of finality: a page, and the snapshots that it draws.
package dashboard

import (
	"embed"
	"io/fs"
	"net/http"
)

//go:embed page
var files embed.FS

// policy lets the page load nothing from elsewhere, and no other page frame its controls.
const policy = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// Register serves the page at / and its files below /dashboard/.
func Register(mux *http.ServeMux) {
	entries, _ := fs.ReadDir(files, "page") // the compiler has checked that it is there
	for _, entry := range entries {
		pattern := "GET /dashboard/" + entry.Name()
		if entry.Name() == "index.html" {
			pattern = "GET /{$}"
		}
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Security-Policy", policy)
			w.Header().Set("Cache-Control", "no-cache")
			http.ServeFileFS(w, r, files, "page/"+entry.Name())
		})
	}
}
