// Package redact keeps the secrets of a URL out of messages. Providers put keys into
// its user, its path and its query.
package redact

import (
	"cmp"
	"errors"
	"net/url"
	"slices"
	"strings"
)

// URL returns the scheme, the host and the port.
func URL(address *url.URL) string { return address.Scheme + "://" + address.Host }

// shortestSecret spares words such as "eth" and "v2".
const shortestSecret = 4

// Text blanks the other parts of the URL in a server's answer, which may repeat the request.
func Text(address *url.URL, text string) string {
	password, _ := address.User.Password()
	parts := append(strings.Split(address.Path+"/"+address.EscapedPath(), "/"), address.User.Username(), password)
	for pair := range strings.SplitSeq(address.RawQuery, "&") {
		value := pair[strings.Index(pair, "=")+1:]
		plain, _ := url.QueryUnescape(value) // if it cannot be unescaped, it shows as it is
		parts = append(parts, value, plain)
	}
	slices.SortFunc(parts, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	for _, part := range parts {
		if len(part) >= shortestSecret {
			text = strings.ReplaceAll(text, part, "…")
		}
	}
	return text
}

// Error takes the URL off an error of net/http.
func Error(err error) error {
	if quoting, ok := errors.AsType[*url.Error](err); ok {
		return quoting.Err
	}
	return err
}
