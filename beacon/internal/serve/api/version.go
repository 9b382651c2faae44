package api

import (
	"regexp"
	"strings"

	"github.com/majorum-consensus/majorum/engine"
	built "github.com/majorum-consensus/majorum/internal/version"
)

// commitPattern finds the commit in a version such as v1.0.0+0123456789ab, or Go's own with a time before it.
var commitPattern = regexp.MustCompile(`[+-]([0-9a-f]{12})(\+dirty)?$`)

func (s *Server) versions(x *exchange) error {
	own := engine.ClientVersion{Code: "MJ", Name: "majorum", Version: built.String()}
	if found := commitPattern.FindStringSubmatch(own.Version); found != nil {
		own.Commit = found[1]
	}
	own.Commit = fourBytes(own.Commit)
	var execution *engine.ClientVersion
	if theirs, err := s.node.Engine.ExchangeVersions(x.Context(), own); err == nil {
		theirs.Commit, execution = fourBytes(theirs.Commit), &theirs
	}
	return send(x, struct {
		Own       engine.ClientVersion  `json:"beacon_node"`
		Execution *engine.ClientVersion `json:"execution_client,omitzero"`
	}{own, execution})
}

// fourBytes gives an unknown commit as zeros. Execution clients differ on the prefix.
func fourBytes(commit string) string {
	return "0x" + (strings.TrimPrefix(commit, "0x") + "00000000")[:8]
}
