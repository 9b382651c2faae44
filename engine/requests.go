package engine

import (
	"encoding/binary"
	"fmt"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/majorum-consensus/majorum/ssz"
)

// The request types of EIP-7685. Each request is a container of fixed-size fields, so the SSZ
// encoding of a list of them is its little-endian memory layout.
const (
	depositRequests byte = iota
	withdrawalRequests
	consolidationRequests
)

// encodeRequests is get_execution_requests_list.
func encodeRequests(requests *ssz.ExecutionRequests) []hexutil.Bytes {
	list := []hexutil.Bytes{}
	list = appendRequests(list, depositRequests, requests.Deposits)
	list = appendRequests(list, withdrawalRequests, requests.Withdrawals)
	return appendRequests(list, consolidationRequests, requests.Consolidations)
}

func appendRequests[Request any](list []hexutil.Bytes, kind byte, requests []Request) []hexutil.Bytes {
	if len(requests) == 0 {
		return list
	}
	entry, _ := binary.Append([]byte{kind}, binary.LittleEndian, requests) // Fails only for a type without a fixed size.
	return append(list, entry)
}

// decodeRequests is get_execution_requests. The preset's limits are the block's to check.
func decodeRequests(list []hexutil.Bytes) (requests ssz.ExecutionRequests, err error) {
	for i, entry := range list {
		if len(entry) < 2 {
			return requests, fmt.Errorf("executionRequests[%d] is empty", i)
		}
		if i > 0 && entry[0] <= list[i-1][0] {
			return requests, fmt.Errorf("executionRequests has type %d after type %d", entry[0], list[i-1][0])
		}
		switch entry[0] {
		case depositRequests:
			err = splitRequests(entry, &requests.Deposits)
		case withdrawalRequests:
			err = splitRequests(entry, &requests.Withdrawals)
		case consolidationRequests:
			err = splitRequests(entry, &requests.Consolidations)
		default:
			err = fmt.Errorf("executionRequests has the unknown type %d", entry[0])
		}
		if err != nil {
			return requests, err
		}
	}
	return requests, nil
}

func splitRequests[List ~[]Request, Request any](entry []byte, into *List) error {
	data, size := entry[1:], binary.Size(new(Request))
	if len(data)%size != 0 {
		return fmt.Errorf("the requests of type %d have %d bytes, which is no multiple of %d", entry[0], len(data), size)
	}
	*into = make(List, len(data)/size)
	_, err := binary.Decode(data, binary.LittleEndian, []Request(*into))
	return err
}
