package api

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"reflect"
	"strings"
)

// maxBodyBytes holds maxBodyIDs public keys, or a slashing by two full attestations.
const maxBodyBytes = 8 << 20

func (x *exchange) body(limit int64) ([]byte, error) {
	body, err := io.ReadAll(http.MaxBytesReader(x.w, x.Body, limit))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, fail(http.StatusRequestEntityTooLarge, "a body has at most %d MiB", limit>>20)
	} else if err != nil {
		return nil, badRequest("the body broke off: %v", err)
	}
	return body, nil
}

func (x *exchange) hasSSZ() bool {
	media, _, _ := mime.ParseMediaType(x.Header.Get("Content-Type")) // what does not parse is not SSZ
	return media == sszType
}

// receive reads a JSON body. Without one it returns nil.
func receive[T any](x *exchange) (*T, error) { return receiveUpTo[T](x, maxBodyBytes) }

func receiveUpTo[T any](x *exchange, limit int64) (*T, error) {
	text, err := x.body(limit)
	if err != nil {
		return nil, err
	}
	if text = bytes.TrimSpace(bytes.TrimPrefix(text, []byte("\xef\xbb\xbf"))); len(text) == 0 {
		return nil, nil
	}
	given := x.Header.Get("Content-Type")
	if media, _, _ := mime.ParseMediaType(given); given != "" && media != jsonType {
		return nil, fail(http.StatusUnsupportedMediaType, "send the body with Content-Type: %s, not %.80q", jsonType, given)
	}
	var body *T
	if err := json.Unmarshal(text, &body); err != nil {
		return nil, badRequest("the body is not what this route takes: %.200v", err)
	}
	return body, nil
}

// require is receive for a route that needs a body.
func require[T any](x *exchange) (*T, error) {
	body, err := receive[T](x)
	if body == nil && err == nil {
		err = badRequest("this route needs a JSON body")
	}
	return body, err
}

// requireList is require for a list whose entries must be complete. Go would read a null, or a
// missing field, as zero, which names a validator.
func requireList[T any](x *exchange) (*[]T, error) {
	texts, err := require[[]json.RawMessage](x)
	if err != nil {
		return nil, err
	}
	all := make([]T, len(*texts))
	for i, text := range *texts {
		if err := cmp.Or(checkComplete(text, reflect.TypeFor[T]()), json.Unmarshal(text, &all[i])); err != nil {
			return nil, badRequest("entry %d is not what this route takes: %.200v", i, err)
		}
	}
	return &all, nil
}

func checkComplete(text json.RawMessage, of reflect.Type) error {
	if string(text) == "null" {
		return errors.New("it is null")
	} else if of.Kind() != reflect.Struct {
		return nil
	}
	var members map[string]json.RawMessage
	if err := json.Unmarshal(text, &members); err != nil {
		return err
	}
	for _, field := range reflect.VisibleFields(of) {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if given := members[name]; name != "" && name != "-" && !strings.Contains(options, "omit") && (given == nil || string(given) == "null") {
			return fmt.Errorf("it lacks %s", name)
		}
	}
	return nil
}
