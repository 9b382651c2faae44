package pool

import (
	"errors"
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/slasher"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// maxOperations bounds each queue.
const maxOperations = 4096

// Why an operation that may be valid is not taken in.
var (
	ErrKnown = errors.New("the pool already has one for that validator")
	ErrFull  = errors.New("the pool is full")
	// ErrOtherFork keeps out what would verify on one side of a fork and not on the other.
	ErrOtherFork = errors.New("it is of another fork than the state can verify")
)

// Operations holds what blocks carry beside votes. It is safe for concurrent use.
type Operations struct {
	Exits             Queue[ssz.SignedVoluntaryExit]
	CredentialChanges Queue[ssz.SignedBLSToExecutionChange]
	ProposerSlashings Queue[ssz.ProposerSlashing]
	AttesterSlashings Queue[ssz.AttesterSlashing]
	VoteSlashings     Queue[ssz.VoteSlashing]
}

// Queue is the operations of one kind, in order of arrival. The state transition
// is their only judge.
type Queue[T any] struct {
	// Verified, if set, reports an aggregate whose signature is known to be right.
	Verified func(*ssz.Aggregate) bool

	step     string
	field    func(*ssz.Body) *[]T
	subjects func(*T) []ssz.ValidatorIndex
	// signedIn lists the epochs by which a state chooses the versions of the signatures.
	signedIn func(*config.Spec, *T) []ssz.Epoch

	mu        sync.Mutex
	items     []T
	covered   map[ssz.ValidatorIndex]bool
	observers []func(T)
}

// NewOperations returns empty queues.
func NewOperations() *Operations {
	type index = ssz.ValidatorIndex
	return &Operations{
		Exits: Queue[ssz.SignedVoluntaryExit]{
			step:     "voluntary_exit",
			field:    func(b *ssz.Body) *[]ssz.SignedVoluntaryExit { return (*[]ssz.SignedVoluntaryExit)(&b.VoluntaryExits) },
			subjects: func(e *ssz.SignedVoluntaryExit) []index { return []index{e.Message.ValidatorIndex} },
		},
		CredentialChanges: Queue[ssz.SignedBLSToExecutionChange]{
			step: "bls_to_execution_change",
			field: func(b *ssz.Body) *[]ssz.SignedBLSToExecutionChange {
				return (*[]ssz.SignedBLSToExecutionChange)(&b.BLSToExecutionChanges)
			},
			subjects: func(c *ssz.SignedBLSToExecutionChange) []index { return []index{c.BLSToExecutionChange.ValidatorIndex} },
		},
		ProposerSlashings: Queue[ssz.ProposerSlashing]{
			step:     "proposer_slashing",
			field:    func(b *ssz.Body) *[]ssz.ProposerSlashing { return (*[]ssz.ProposerSlashing)(&b.ProposerSlashings) },
			subjects: func(s *ssz.ProposerSlashing) []index { return []index{s.SignedHeader1.Message.ProposerIndex} },
			signedIn: func(spec *config.Spec, s *ssz.ProposerSlashing) []ssz.Epoch {
				return []ssz.Epoch{spec.EpochOf(s.SignedHeader1.Message.Slot)}
			},
		},
		AttesterSlashings: Queue[ssz.AttesterSlashing]{
			step:  "attester_slashing",
			field: func(b *ssz.Body) *[]ssz.AttesterSlashing { return (*[]ssz.AttesterSlashing)(&b.AttesterSlashings) },
			subjects: func(s *ssz.AttesterSlashing) []index {
				return slices.DeleteFunc(slices.Clone(s.Attestation1.AttestingIndices), func(i index) bool {
					_, both := slices.BinarySearch(s.Attestation2.AttestingIndices, i)
					return !both
				})
			},
			signedIn: func(spec *config.Spec, s *ssz.AttesterSlashing) []ssz.Epoch {
				first := &s.Attestation1.Data // which is a vote if its slot is after the fork
				return []ssz.Epoch{spec.EpochOf(first.Slot), first.Target.Epoch, s.Attestation2.Data.Target.Epoch}
			},
		},
		VoteSlashings: Queue[ssz.VoteSlashing]{
			step:     "vote_slashing",
			field:    func(b *ssz.Body) *[]ssz.VoteSlashing { return &b.VoteSlashings },
			subjects: func(s *ssz.VoteSlashing) []index { return slasher.Offenders(*s) },
		},
	}
}

// Pack fills a body with operations that are valid together on the state of its slot.
func (o *Operations) Pack(pre *state.State, body *ssz.Body) {
	st, spec := pre.Copy(), pre.Spec
	o.ProposerSlashings.pack(st, body, int(spec.MAX_PROPOSER_SLASHINGS))
	o.VoteSlashings.pack(st, body, ssz.MaxVoteSlashings)
	o.AttesterSlashings.pack(st, body, int(spec.MAX_ATTESTER_SLASHINGS_ELECTRA))
	o.Exits.pack(st, body, int(spec.MAX_VOLUNTARY_EXITS))
	o.CredentialChanges.pack(st, body, int(spec.MAX_BLS_TO_EXECUTION_CHANGES))
}

// Prune drops what is valid neither at the head nor after any reorg.
func (o *Operations) Prune(head, finalized *state.State) {
	for _, prune := range []func(head, finalized *state.State){
		o.ProposerSlashings.prune, o.VoteSlashings.prune, o.AttesterSlashings.prune, o.Exits.prune, o.CredentialChanges.prune,
	} {
		prune(head, finalized)
	}
}

// Add takes in an operation that is valid on the head's state and concerns a new validator.
func (q *Queue[T]) Add(head *state.State, operation T) error {
	subjects := q.subjects(&operation)
	admit := func() error {
		if len(subjects) > 0 && !slices.ContainsFunc(subjects, func(i ssz.ValidatorIndex) bool { return !q.covered[i] }) {
			return ErrKnown
		} else if len(q.items) >= maxOperations {
			return ErrFull
		}
		return nil
	}
	q.mu.Lock()
	err := admit()
	q.mu.Unlock()
	if err != nil {
		return err
	}
	if err := q.apply(head.Copy(), operation, transition.Options{Verified: q.Verified}); err != nil {
		return err
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	if err = admit(); err == nil {
		q.keep(operation)
		for _, observer := range q.observers {
			observer(operation)
		}
	}
	return err
}

// Observe reports each operation that is taken in. The observer must neither block nor use the queue.
func (q *Queue[T]) Observe(observer func(T)) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.observers = append(q.observers, observer)
}

// All returns the operations held.
func (q *Queue[T]) All() []T {
	q.mu.Lock()
	defer q.mu.Unlock()
	return append([]T{}, q.items...)
}

func (q *Queue[T]) keep(operation T) {
	if q.items = append(q.items, operation); q.covered == nil {
		q.covered = map[ssz.ValidatorIndex]bool{}
	}
	for _, i := range q.subjects(&operation) {
		q.covered[i] = true
	}
}

// apply leaves the state as it was if the operation is refused for anything but a signature.
func (q *Queue[T]) apply(st *state.State, operation T, options transition.Options) error {
	if q.signedIn != nil && slices.ContainsFunc(q.signedIn(st.Spec, &operation), func(epoch ssz.Epoch) bool { return !knowsVersion(st, epoch) }) {
		return ErrOtherFork
	}
	var block ssz.Block
	*q.field(&block.Body) = []T{operation}
	return transition.BlockStep(q.step, st, &block, options)
}

// knowsVersion reports whether a state verifies the messages of an epoch under that
// epoch's own version. It has only two, its fork's and the one before.
func knowsVersion(st *state.State, epoch ssz.Epoch) bool {
	version := st.Fork.CurrentVersion
	if epoch < st.Fork.Epoch {
		version = st.Fork.PreviousVersion
	}
	return version == st.Spec.VersionAt(epoch)
}

func (q *Queue[T]) pack(st *state.State, body *ssz.Body, limit int) {
	packed := q.field(body)
	for _, operation := range q.All() {
		if len(*packed) < limit && q.apply(st, operation, transition.Options{SkipSignatures: true}) == nil {
			*packed = append(*packed, operation)
		}
	}
}

func (q *Queue[T]) prune(head, finalized *state.State) {
	held := q.All()
	count := len(held)
	validOn := func(st *state.State, operation T) bool {
		return q.apply(st.Copy(), operation, transition.Options{SkipSignatures: true}) == nil
	}
	held = slices.DeleteFunc(held, func(operation T) bool { return !validOn(finalized, operation) && !validOn(head, operation) })
	q.mu.Lock()
	defer q.mu.Unlock()
	held = append(held, q.items[count:]...)
	q.items, q.covered = nil, nil
	for _, operation := range held {
		q.keep(operation)
	}
}
