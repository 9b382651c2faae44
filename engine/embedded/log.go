package embedded

import (
	"context"
	"log/slog"
	"os"
	"sync"

	"github.com/ethereum/go-ethereum/log"
)

// SetLogHandler sends geth's log to handler. go-ethereum has one logger for the whole process,
// so this applies to every instance. Without it, only fatal errors are printed.
func SetLogHandler(handler slog.Handler) {
	log.SetDefault(gethOnly{log.NewLogger(handler)})
}

// gethOnly hides the logger's type from log.SetDefault, which would otherwise replace slog's default too.
type gethOnly struct{ log.Logger }

// reportFatalErrors keeps geth from ending the process without a word, as it would on a full disk.
var reportFatalErrors = sync.OnceFunc(func() {
	if !log.Root().Enabled(context.Background(), log.LevelCrit) {
		SetLogHandler(log.NewTerminalHandlerWithLevel(os.Stderr, log.LevelCrit, false))
	}
})
