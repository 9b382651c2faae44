package bls

import (
	"errors"
	"testing"
)

func TestAggregateSignatures(t *testing.T) {
	keys, message, other := InsecurePublicKeys(3), [32]byte{1}, [32]byte{2}
	secrets := []*SecretKey{InsecureKey(0), InsecureKey(1), InsecureKey(2)}
	same, err := AggregateSignatures([][96]byte{secrets[0].Sign(message), secrets[1].Sign(message), secrets[2].Sign(message)})
	if err != nil || !FastAggregateVerify(keys, message, same) {
		t.Fatalf("aggregate refused, error %v", err)
	}
	if FastAggregateVerify(keys[:2], message, same) || FastAggregateVerify(keys, other, same) || Verify(keys[0], message, same) {
		t.Error("aggregate accepted for other keys or another message")
	}
	if sum, err := SumSecretKeys(secrets); err != nil || sum.Sign(message) != same {
		t.Errorf("the summed key signs differently, error %v", err)
	}
	mixed, _ := AggregateSignatures([][96]byte{secrets[0].Sign(message), secrets[1].Sign(other)})
	if !AggregateVerify(keys[:2], [][32]byte{message, other}, mixed) {
		t.Error("aggregate over two messages refused")
	}
	if AggregateVerify(keys[:2], [][32]byte{other, message}, mixed) || AggregateVerify(keys, [][32]byte{message, other}, mixed) {
		t.Error("aggregate accepted for the wrong pairs")
	}
}

func TestDegenerateInputsAreRefused(t *testing.T) {
	infinity, key := [96]byte{0xc0}, InsecureKey(0).PublicKey()
	negated := key
	negated[0] ^= 0x20
	for _, keys := range [][][48]byte{nil, {{0xc0}}, {key, negated}} {
		if FastAggregateVerify(keys, [32]byte{}, infinity) {
			t.Errorf("keys %x verify the signature at infinity", keys)
		}
	}
	if _, err := AggregateSignatures([][96]byte{}); !errors.Is(err, ErrEmpty) {
		t.Errorf("no signatures: error %v", err)
	}
	if _, err := AggregateSignatures([][96]byte{signatureOutsideSubgroup()}); !errors.Is(err, ErrInvalidPoint) {
		t.Errorf("outside the subgroup: error %v", err)
	}
	if ValidateSignature(infinity) != nil || ValidateSignature(signatureOutsideSubgroup()) == nil {
		t.Error("ValidateSignature must accept infinity and refuse a point outside the subgroup")
	}
}

func FuzzPoints(f *testing.F) {
	key, signature := InsecureKey(0).PublicKey(), InsecureKey(0).Sign([32]byte{})
	f.Add(key[:], signature[:])
	f.Add([]byte{0xc0}, []byte{0xc0})
	f.Fuzz(func(t *testing.T, keyBytes, signatureBytes []byte) {
		var key [48]byte
		var signature [96]byte
		copy(key[:], keyBytes)
		copy(signature[:], signatureBytes)
		parsed, err := ParsePublicKey(key)
		if err == nil && parsed.Bytes() != key {
			t.Errorf("key %x came back as %x", key, parsed.Bytes())
		}
		if VerifyBatch([]Check{{Key: parsed, Signature: signature}}) != Verify(key, [32]byte{}, signature) {
			t.Error("the batch disagrees with Verify")
		}
	})
}
