//go:build unix

package main

import "testing"

func TestSimLeavesAnEarlierFileWholeOnAFullDisk(t *testing.T) {
	withoutRoom(t, "sim", "happy", "--report")
	withoutRoom(t, "sim", "happy", "--export-vector")
	withoutRoom(t, "sim", "compare", "happy", "--protocol", "tob-svd", "--slots", "2", "--runs", "1", "--report")
}
