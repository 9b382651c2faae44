// Package eip55 catches mistyped execution addresses.
package eip55

import (
	"fmt"
	"strings"

	"github.com/ethereum/go-ethereum/common"
)

// Check verifies an address in mixed case. One in a single case has no checksum.
func Check(address string) error {
	digits := strings.TrimPrefix(strings.TrimPrefix(address, "0x"), "0X")
	if digits == strings.ToLower(digits) || digits == strings.ToUpper(digits) || "0x"+digits == common.HexToAddress(digits).Hex() {
		return nil
	}
	return fmt.Errorf("%s fails its EIP-55 checksum, so it is likely mistyped; copy it again", address)
}
