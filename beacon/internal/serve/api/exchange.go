package api

import (
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/protolambda/ztyp/view"

	"github.com/majorum-consensus/majorum/ssz"
)

const (
	jsonType      = "application/json"
	sszType       = "application/octet-stream"
	versionHeader = "Eth-Consensus-Version"
)

// number is an integer that JSON quotes.
type number = view.Uint64View

// exchange is a request and its answer.
type exchange struct {
	*http.Request
	w http.ResponseWriter
	// media is the type of the answer, as the Accept header has chosen it.
	media string
	begun bool
}

// failure is the standard's error body.
type failure struct {
	Code     int           `json:"code"`
	Message  string        `json:"message"`
	Failures []itemFailure `json:"failures,omitzero"`
}

type itemFailure struct {
	Index   int    `json:"index"`
	Message string `json:"message"`
}

func (f *failure) Error() string { return f.Message }

func fail(code int, format string, args ...any) error {
	return &failure{Code: code, Message: fmt.Sprintf(format, args...)}
}

func badRequest(format string, args ...any) error {
	return fail(http.StatusBadRequest, format, args...)
}

func notFound(format string, args ...any) error { return fail(http.StatusNotFound, format, args...) }

// handle runs a route that answers in one of these media types, and sends its error.
func (s *Server) handle(route func(*exchange) error, offered ...string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		x := &exchange{Request: r, w: w}
		err := x.choose(offered...)
		if err == nil {
			err = route(x)
		}
		if err == nil {
			return
		}
		if x.begun || r.Context().Err() != nil {
			panic(http.ErrAbortHandler) // so that half an answer does not pass for a whole one
		}
		refusal, expected := errors.AsType[*failure](err)
		if !expected {
			s.node.Log.Warn("a request has failed", "route", r.Pattern, "error", err)
			refusal = &failure{Code: http.StatusInternalServerError, Message: err.Error()}
		}
		w.Header().Set("Content-Type", jsonType)
		w.WriteHeader(refusal.Code)
		_ = json.NewEncoder(x).Encode(refusal) // the client may be gone
	})
}

// choose takes the offered type that the client likes best, and the first among equals.
func (x *exchange) choose(offered ...string) error {
	if len(offered) == 0 {
		return nil
	}
	best := 0.0
	for _, media := range offered {
		if liking := x.liking(media); liking > best {
			best, x.media = liking, media
		}
	}
	if best == 0 {
		return fail(http.StatusNotAcceptable, "this route answers with %s", strings.Join(offered, " or "))
	}
	return nil
}

// liking is the q of the Accept header's most exact range for a type. A type that is named beats a wildcard of equal q.
func (x *exchange) liking(media string) (q float64) {
	accept := strings.Join(x.Header.Values("Accept"), ",")
	if strings.TrimSpace(accept) == "" {
		return 1
	}
	family, _, _ := strings.Cut(media, "/")
	exactness := -1
	for entry := range strings.SplitSeq(accept, ",") {
		name, parameters, _ := mime.ParseMediaType(entry) // an entry that does not parse matches nothing
		if at := slices.Index([]string{"*/*", family + "/*", media}, name); at > exactness {
			exactness, q = at, 1
			if given, err := strconv.ParseFloat(parameters["q"], 64); err == nil {
				q = given
			}
		}
	}
	return q * (1 + float64(exactness)*1e-6)
}

// Write gives a slow client time for each piece, but not for ever.
func (x *exchange) Write(data []byte) (written int, err error) {
	if !x.begun && x.w.Header().Get("Content-Type") == "" {
		x.w.Header().Set("Content-Type", x.media)
	}
	x.begun = true
	for piece := range slices.Chunk(data, 256<<10) {
		_ = http.NewResponseController(x.w).SetWriteDeadline(time.Now().Add(patience)) // the write reports a closed connection
		n, err := x.w.Write(piece)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

func (x *exchange) sendBytes(body []byte) error {
	x.w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	_, err := x.Write(body)
	return err
}

// metadata is what stands beside "data" in an answer.
type metadata struct {
	Version       string    `json:"version,omitempty"`
	DependentRoot *ssz.Root `json:"dependent_root,omitempty"`
	Optimistic    *bool     `json:"execution_optimistic,omitempty"`
	Finalized     *bool     `json:"finalized,omitempty"`
}

// versioned names the fork of the answer's containers, in the header and in the metadata.
func (x *exchange) versioned(meta metadata, fork ssz.ForkName) metadata {
	meta.Version = fork.String()
	x.w.Header().Set(versionHeader, meta.Version)
	return meta
}

func send[T any](x *exchange, data T) error { return sendWith(x, metadata{}, data) }

func sendWith[T any](x *exchange, meta metadata, data T) error {
	return sendBare(x, struct {
		metadata
		Data T `json:"data"`
	}{meta, data})
}

func sendBare[T any](x *exchange, body T) error { return json.NewEncoder(x).Encode(body) }
