package main

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"github.com/majorum-consensus/majorum/internal/redact"
)

const healthPath = "/eth/v1/node/health"

func healthCommand() *cobra.Command {
	var address string
	cmd := &cobra.Command{
		Use:     "health",
		Short:   "Succeed if a node answers and has not halted, as a container's health check",
		Long:    "Ask " + healthPath + " of a node. One that syncs is healthy.",
		Example: "  majorum health\n  majorum health --url http://127.0.0.1:5064/metrics",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			target, err := url.Parse(address)
			if err != nil || target.Host == "" {
				return errors.New("give a URL such as http://127.0.0.1:5052")
			} else if target.Path == "" || target.Path == "/" {
				target.Path = healthPath
			}
			request, err := http.NewRequestWithContext(cmd.Context(), http.MethodGet, target.String(), nil)
			if err != nil {
				return err
			}
			response, err := (&http.Client{Timeout: 5 * time.Second}).Do(request)
			if err != nil {
				return fmt.Errorf("%s does not answer: %w", redact.URL(target), errors.Unwrap(err))
			}
			defer response.Body.Close()
			if response.StatusCode/100 != 2 {
				return fmt.Errorf("%s answers %s", redact.URL(target), response.Status)
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&address, "url", "http://127.0.0.1:5052", "the node's `URL`; one with a path is asked as it is")
	return cmd
}
