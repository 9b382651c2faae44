package spectests

import (
	"context"

	"github.com/majorum-consensus/majorum/spec-tests/internal/generate"
)

// Generate writes Majorum's own vectors below dir/tests, the same bytes every
// time, and returns their number. If the implementation disagrees with the
// outcome that a scenario states, it writes nothing.
func Generate(ctx context.Context, dir string) (int, error) { return generate.Write(ctx, dir) }
