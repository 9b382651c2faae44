package keys

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/google/uuid"
	"golang.org/x/crypto/scrypt"
	"golang.org/x/text/unicode/norm"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/internal/textfile"
)

// ErrWrongPassword means that a keystore's checksum does not match the password.
var ErrWrongPassword = errors.New("wrong password")

// A keystore chooses its own cost, so these keep a damaged one from exhausting the machine.
const (
	maxScryptWork   = 1 << 23 // n·r·p; at most 1 GiB
	maxPBKDF2Rounds = 1 << 24
)

// keystore is an EIP-2335 file.
type keystore struct {
	Crypto struct {
		KDF      module[kdfParams]    `json:"kdf"`
		Checksum module[struct{}]     `json:"checksum"`
		Cipher   module[cipherParams] `json:"cipher"`
	} `json:"crypto"`
	Pubkey  hexBytes `json:"pubkey"`
	Path    string   `json:"path"`
	UUID    string   `json:"uuid"`
	Version int      `json:"version"`
}

type module[Params kdfParams | cipherParams | struct{}] struct {
	Function string   `json:"function"`
	Params   Params   `json:"params"`
	Message  hexBytes `json:"message"`
}

type kdfParams struct {
	KeyLength int      `json:"dklen"`
	N         int      `json:"n,omitempty"`
	R         int      `json:"r,omitempty"`
	P         int      `json:"p,omitempty"`
	Rounds    int      `json:"c,omitempty"`
	PRF       string   `json:"prf,omitempty"`
	Salt      hexBytes `json:"salt"`
}

type cipherParams struct {
	IV hexBytes `json:"iv"`
}

// hexBytes is hex without a prefix, as the EIP has it. Some tools write one all the same.
type hexBytes []byte

func (h hexBytes) MarshalText() ([]byte, error) { return hex.AppendEncode([]byte{}, h), nil }

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, bytes.TrimPrefix(text, []byte("0x")))
	return err
}

func parseKeystore(text []byte) (*keystore, error) {
	k, err := textfile.JSON[keystore](text)
	if err != nil {
		return nil, fmt.Errorf("not an EIP-2335 keystore: %w", err)
	}
	kdf, checksum, encrypted := k.Crypto.KDF, k.Crypto.Checksum, k.Crypto.Cipher
	switch {
	case k.Version != 4:
		return nil, fmt.Errorf("version is %d; an EIP-2335 validator keystore has version 4", k.Version)
	case checksum.Function != "sha256":
		return nil, fmt.Errorf("checksum function is %q; only sha256 is supported", checksum.Function)
	case encrypted.Function != "aes-128-ctr":
		return nil, fmt.Errorf("cipher is %q; only aes-128-ctr is supported", encrypted.Function)
	case len(checksum.Message) != sha256.Size:
		return nil, fmt.Errorf("checksum has %d bytes, not %d", len(checksum.Message), sha256.Size)
	case len(encrypted.Params.IV) != aes.BlockSize:
		return nil, fmt.Errorf("iv has %d bytes, not %d", len(encrypted.Params.IV), aes.BlockSize)
	case len(encrypted.Message) != 32:
		return nil, fmt.Errorf("it encrypts %d bytes, not one key of 32; export a wallet as one keystore for each key", len(encrypted.Message))
	case len(k.Pubkey) != 0 && len(k.Pubkey) != 48:
		return nil, fmt.Errorf("pubkey has %d bytes, not 48", len(k.Pubkey))
	}
	return k, kdf.Params.validate(kdf.Function)
}

func (p kdfParams) validate(function string) error {
	switch function {
	case "scrypt":
		if p.N < 2 || p.N&(p.N-1) != 0 || p.R < 1 || p.P < 1 || p.N > maxScryptWork/p.R/p.P {
			return fmt.Errorf("scrypt has n=%d, r=%d, p=%d; n must be a power of two, and their product from 2 to %d", p.N, p.R, p.P, maxScryptWork)
		}
	case "pbkdf2":
		if p.PRF != "hmac-sha256" {
			return fmt.Errorf("pbkdf2 has prf %q; only hmac-sha256 is supported", p.PRF)
		}
		if p.Rounds < 1 || p.Rounds > maxPBKDF2Rounds {
			return fmt.Errorf("pbkdf2 has c=%d; it must be from 1 to %d", p.Rounds, maxPBKDF2Rounds)
		}
	default:
		return fmt.Errorf("kdf is %q; only scrypt and pbkdf2 are supported", function)
	}
	if p.KeyLength < 32 {
		return fmt.Errorf("dklen is %d; it must be at least 32", p.KeyLength)
	}
	return nil
}

// decryptionKey gives the first 32 bytes of the derived key, which do not depend on dklen.
func (k *keystore) decryptionKey(password string) ([]byte, error) {
	// The EIP drops control codes, and with them the line end of a password file.
	password = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return -1
		}
		return r
	}, norm.NFKD.String(password))
	p := k.Crypto.KDF.Params
	if k.Crypto.KDF.Function == "scrypt" {
		return scrypt.Key([]byte(password), p.Salt, p.N, p.R, p.P, 32)
	}
	return pbkdf2.Key(sha256.New, password, p.Salt, p.Rounds, 32)
}

func (k *keystore) checksum(decryptionKey []byte) []byte {
	sum := sha256.Sum256(append(bytes.Clone(decryptionKey[16:]), k.Crypto.Cipher.Message...))
	return sum[:]
}

// crypt both encrypts and decrypts.
func (k *keystore) crypt(decryptionKey, in []byte) (out [32]byte, err error) {
	block, err := aes.NewCipher(decryptionKey[:16])
	if err == nil {
		cipher.NewCTR(block, k.Crypto.Cipher.Params.IV).XORKeyStream(out[:], in)
	}
	return out, err
}

func (k *keystore) decrypt(password string) (*bls.SecretKey, error) {
	decryptionKey, err := k.decryptionKey(password)
	if err != nil {
		return nil, err
	}
	if subtle.ConstantTimeCompare(k.checksum(decryptionKey), k.Crypto.Checksum.Message) != 1 {
		return nil, ErrWrongPassword
	}
	plain, err := k.crypt(decryptionKey, k.Crypto.Cipher.Message)
	if err != nil {
		return nil, err
	}
	secret, err := bls.SecretKeyFromBytes(plain)
	if err != nil {
		return nil, err
	}
	if public := secret.PublicKey(); len(k.Pubkey) != 0 && !bytes.Equal(public[:], k.Pubkey) {
		return nil, fmt.Errorf("its pubkey is %#x, but it holds the key of %#x; restore it from a backup", []byte(k.Pubkey), public)
	}
	return secret, nil
}

func encrypt(secret *bls.SecretKey, password string, cost int) ([]byte, error) {
	public, plain := secret.PublicKey(), secret.Bytes()
	random := make([]byte, 32+aes.BlockSize)
	_, _ = rand.Read(random) // documented never to fail
	k := keystore{Pubkey: public[:], UUID: uuid.NewString(), Version: 4}
	k.Crypto.KDF = module[kdfParams]{Function: "scrypt", Params: kdfParams{KeyLength: 32, N: cost, R: 8, P: 1, Salt: random[:32]}}
	decryptionKey, err := k.decryptionKey(password)
	if err != nil {
		return nil, err
	}
	k.Crypto.Cipher = module[cipherParams]{Function: "aes-128-ctr", Params: cipherParams{IV: random[32:]}}
	encrypted, err := k.crypt(decryptionKey, plain[:])
	if err != nil {
		return nil, err
	}
	k.Crypto.Cipher.Message = encrypted[:]
	k.Crypto.Checksum = module[struct{}]{Function: "sha256", Message: k.checksum(decryptionKey)}
	return json.MarshalIndent(k, "", "  ")
}
