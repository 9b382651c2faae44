package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/user"
	"regexp"
	"strings"

	"github.com/spf13/pflag"
)

// shellStart is what a shell would replace at the start of a path: ~, ~user, $NAME or ${NAME}. No shell
// sees a config file, a service's environment or, in most shells, what follows --flag=.
var shellStart = regexp.MustCompile(`^(~[\w.-]*|\$\w+|\$\{\w+\})($|[/\\].*)`)

type expander struct{ warnings io.Writer }

func (e expander) expand(path string) (string, error) {
	if strings.HasPrefix(path, "http://") || strings.HasPrefix(path, "https://") {
		return "", errors.New("a URL is given in the place of a path") // unquoted, as it may hold a key
	}
	parts := shellStart.FindStringSubmatch(path)
	if parts == nil {
		return path, nil
	}
	start, err := lookUp(parts[1])
	expanded := start + parts[2]
	// Taken literally, the path may lead to a slashing history, which must not be left behind.
	switch {
	case !exists(path):
		return expanded, err
	case err == nil && exists(expanded):
		return "", fmt.Errorf("./%s and %s both exist; name one of them in full, and see which has the newer slashing protection", path, expanded)
	case err == nil:
		fmt.Fprintf(e.warnings, "majorum: using ./%s in the working directory; move it to %s\n", path, expanded)
	}
	return path, nil
}

func lookUp(start string) (string, error) {
	if start == "~" {
		return os.UserHomeDir()
	} else if name, isUser := strings.CutPrefix(start, "~"); isUser {
		account, err := user.Lookup(name)
		if err != nil {
			return "", fmt.Errorf("%s: %w; write ./%[1]s for a file of that name", start, err)
		}
		return account.HomeDir, nil
	} else if value := os.ExpandEnv(start); value != "" {
		return value, nil
	}
	return "", fmt.Errorf("%s is not set", start)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func (e expander) expandFlag(flag *pflag.Flag) (err error) {
	paths := []string{flag.Value.String()}
	list, isList := flag.Value.(pflag.SliceValue)
	if isList {
		paths = list.GetSlice()
	}
	for i := range paths {
		if paths[i], err = e.expand(paths[i]); err != nil {
			return fmt.Errorf("--%s: %w", flag.Name, err)
		}
	}
	if isList {
		return list.Replace(paths)
	}
	return flag.Value.Set(paths[0])
}
