package network

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/ethereum/go-ethereum/params"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

// timeline relates the beacon chain's slots to the execution chain's Unix times.
type timeline struct {
	spec    *config.Spec
	genesis uint64
}

// timeOf saturates, since "never" is often written as a large epoch.
func (t timeline) timeOf(slot ssz.Slot) uint64 {
	high, seconds := bits.Mul64(uint64(slot), uint64(t.spec.SECONDS_PER_SLOT))
	time, carry := bits.Add64(t.genesis, seconds, 0)
	if high != 0 || carry != 0 {
		return math.MaxUint64
	}
	return time
}

// slotFrom returns the first slot that begins at or after a time.
func (t timeline) slotFrom(time uint64) ssz.Slot {
	if time <= t.genesis {
		return 0
	}
	return ssz.Slot((time-t.genesis-1)/uint64(t.spec.SECONDS_PER_SLOT) + 1)
}

func forksToOsaka(chain *params.ChainConfig) []**uint64 {
	return []**uint64{&chain.ShanghaiTime, &chain.CancunTime, &chain.PragueTime, &chain.OsakaTime}
}

// blobFork points at the time and the settings of a blob-parameter-only fork.
type blobFork struct {
	time     **uint64
	settings **params.BlobConfig
}

// usableBlobForks is how many of them geth serves with Osaka's Engine API methods. It counts the
// later ones as part of Amsterdam.
const usableBlobForks = 2

func blobForks(chain *params.ChainConfig) []blobFork {
	s := chain.BlobScheduleConfig
	return []blobFork{{&chain.BPO1Time, &s.BPO1}, {&chain.BPO2Time, &s.BPO2}, {&chain.BPO3Time, &s.BPO3}, {&chain.BPO4Time, &s.BPO4}, {&chain.BPO5Time, &s.BPO5}}
}

// blobStage is the execution chain's blob settings from a time on.
type blobStage struct {
	time     uint64
	settings *params.BlobConfig
}

func blobStages(chain *params.ChainConfig) (stages []blobStage) {
	for _, fork := range blobForks(chain) {
		if *fork.time != nil && *fork.settings != nil {
			stages = append(stages, blobStage{**fork.time, *fork.settings})
		}
	}
	return stages
}

// moveForks keeps each execution fork after the anchor at its slot, and the earlier ones in the past.
func moveForks(chain *params.ChainConfig, anchor ssz.Slot, from, to timeline) {
	times := forksToOsaka(chain)
	for _, fork := range blobForks(chain) {
		times = append(times, fork.time)
	}
	for _, time := range times {
		if *time == nil {
			continue
		}
		if slot := from.slotFrom(**time); slot > anchor {
			*time = new(to.timeOf(slot))
		} else {
			*time = new(min(**time, to.timeOf(anchor)))
		}
	}
}

// blobLimits returns what the execution chain allows from the anchor on, as a BLOB_SCHEDULE.
func blobLimits(chain *params.ChainConfig, t timeline, anchor ssz.Slot) []config.BlobLimit {
	limits := []config.BlobLimit{{Epoch: t.spec.EpochOf(anchor), MaxBlobs: uint64(chain.BlobScheduleConfig.Prague.Max)}}
	for _, stage := range blobStages(chain) {
		limit := config.BlobLimit{Epoch: t.spec.EpochOf(max(anchor, t.slotFrom(stage.time))), MaxBlobs: uint64(stage.settings.Max)}
		if limits[len(limits)-1].Epoch == limit.Epoch {
			limits = limits[:len(limits)-1]
		}
		limits = append(limits, limit)
	}
	return limits
}

// checkBlobLimits finds an epoch in which the execution client could build a block that the beacon
// chain would refuse.
func checkBlobLimits(chain *params.ChainConfig, t timeline, anchor ssz.Slot) error {
	execution := config.Spec{BlobSchedule: blobLimits(chain, t, anchor)}
	for _, change := range slices.Concat(execution.BlobSchedule, t.spec.BlobSchedule) {
		epoch := max(change.Epoch, t.spec.EpochOf(anchor))
		if built, allowed := execution.BlobLimitAt(epoch).MaxBlobs, t.spec.BlobLimitAt(epoch).MaxBlobs; built > allowed {
			return fmt.Errorf("in epoch %d %s allows %d blobs a block and %s only %d", epoch, executionFile, built, configFile, allowed)
		}
	}
	return nil
}

// adoptBlobLimits replaces BLOB_SCHEDULE from the anchor on by the execution chain's limits.
func adoptBlobLimits(chain *params.ChainConfig, t timeline, anchor ssz.Slot) {
	spec := t.spec
	spec.BlobSchedule = slices.DeleteFunc(spec.BlobSchedule, func(l config.BlobLimit) bool { return l.Epoch >= spec.EpochOf(anchor) })
	for _, limit := range blobLimits(chain, t, anchor) {
		if spec.BlobLimitAt(limit.Epoch).MaxBlobs != limit.MaxBlobs {
			spec.BlobSchedule = append(spec.BlobSchedule, limit)
		}
	}
}

// trimBlobForks leaves the settings in force at the anchor and as many later ones as geth can run.
// A chain with history keeps its past forks, since its old blocks need them.
func trimBlobForks(chain *params.ChainConfig, t timeline, anchor ssz.Slot, history bool) (notes []string) {
	forks := blobForks(chain)
	if !slices.ContainsFunc(forks[usableBlobForks:], func(f blobFork) bool { return *f.time != nil }) {
		return nil
	}
	stages := blobStages(chain)
	for !history && len(stages) > 1 && stages[1].time <= t.timeOf(anchor) {
		stages = stages[1:]
	}
	keep := min(len(stages), usableBlobForks)
	for keep < len(stages) && stages[keep].time <= t.timeOf(anchor) {
		keep++
	}
	for i, fork := range forks {
		*fork.time, *fork.settings = nil, nil
		if i < keep {
			*fork.time, *fork.settings = &stages[i].time, stages[i].settings
		}
	}
	adoptBlobLimits(chain, t, anchor)
	if keep < len(stages) {
		notes = append(notes, fmt.Sprintf("switched off the blob limit changes from epoch %d on, because geth runs only two after Osaka",
			t.spec.EpochOf(t.slotFrom(stages[keep].time))))
	}
	return notes
}

// switchOffLaterForks unschedules every fork that we do not implement, on both chains.
func switchOffLaterForks(spec *config.Spec, chain *params.ChainConfig) (notes []string, err error) {
	never := strconv.FormatUint(uint64(config.Never), 10)
	for _, setting := range spec.Settings() {
		name, isFork := strings.CutSuffix(setting.Key, "_FORK_EPOCH")
		if !isFork || implemented(name) || setting.Value == never || setting.Value == "" {
			continue
		}
		if err := spec.Set(setting.Key, never); err != nil {
			return nil, err
		}
		notes = append(notes, fmt.Sprintf("switched off the %s fork (epoch %s), which majorum does not implement", name, setting.Value))
	}
	for i, time := range []**uint64{&chain.AmsterdamTime, &chain.BogotaTime, &chain.UBTTime} {
		if *time != nil {
			notes = append(notes, fmt.Sprintf("switched off %s in %s, since it follows Osaka", []string{"amsterdamTime", "bogotaTime", "ubtTime"}[i], executionFile))
		}
		*time = nil
	}
	return notes, nil
}

func implemented(name string) bool {
	for fork := ssz.Phase0; fork <= ssz.Majorum; fork++ {
		if strings.EqualFold(name, fork.String()) {
			return true
		}
	}
	return false
}

// addBlobSchedule fills in mainnet's settings where a genesis older than blobSchedule has none.
func addBlobSchedule(chain *params.ChainConfig) (added bool) {
	schedule := chain.BlobScheduleConfig
	added = schedule.Cancun == nil || schedule.Prague == nil
	schedule.Cancun = cmp.Or(schedule.Cancun, params.DefaultCancunBlobConfig)
	schedule.Prague = cmp.Or(schedule.Prague, params.DefaultPragueBlobConfig)
	return added
}
