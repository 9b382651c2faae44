package devnet

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"time"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/support/usage"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/internal/atomicfile"
	"github.com/majorum-consensus/majorum/internal/textfile"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	networkDir = "network"
	layoutFile = "devnet.json"
)

// prepareNetwork resumes the data directory's network or makes one, and returns its keys.
func (d *Devnet) prepareNetwork(ctx context.Context) (keys []*bls.SecretKey, err error) {
	began := d.cfg.clock.Now()
	d.resumed, err = d.resume()
	if err == nil && !d.resumed {
		err = d.choose(ctx)
	}
	if err != nil {
		return nil, err
	}
	// A generated network was checked before it was made.
	if err := checkMemory(d.network.State.ValidatorCount(), len(d.layout.Nodes), usage.MemoryLimit()); err != nil {
		return nil, err
	}
	for _, note := range d.network.Notes {
		d.cfg.Log.Info(note)
	}
	if d.layout.Crowd > 0 {
		d.cfg.Log.Info("loading the keys", "validators", d.network.KeyCount())
	}
	if keys, err = d.network.Keys(ctx, 0, max(1, d.network.KeyCount()), d.cfg.Progress); err != nil {
		return nil, err
	}
	cache := d.cfg.DataDir
	if shared, err := os.UserCacheDir(); err == nil {
		cache = filepath.Join(shared, "majorum")
	}
	if err := client.WarmKeys(ctx, d.network.State.Keys(), cache, d.cfg.Log); err != nil || d.resumed {
		return keys, err
	}

	// The first block is due as soon as the nodes can be up.
	startup := 2*time.Second + time.Duration(len(d.layout.Nodes))*(time.Second/8+time.Duration(len(keys))*4*time.Microsecond)
	if d.layout.Crowd > 0 { // a machine that was slow so far will be slow to start them
		startup += d.cfg.clock.Now().Sub(began) / 2
	}
	slotTime := cmp.Or(d.cfg.SlotTime, d.network.Spec.SlotTime())
	timing := network.Timing{Start: d.cfg.clock.Now().Add(startup + min(slotTime/2, time.Duration(len(keys))*time.Millisecond/64)), SlotTime: slotTime, ForkEpoch: d.cfg.ForkEpoch}
	if d.network.State.Slot == 0 { // later anchors have a slot to join in
		timing.Start = timing.Start.Add(-slotTime)
	} else {
		timing.Start = timing.Start.Add(time.Second - slotTime/2)
	}
	if d.network, err = d.network.Retime(timing); err != nil || d.cfg.DataDir == "" {
		return keys, err
	}
	return keys, d.save()
}

// choose loads or generates the network, and shares out its keys.
func (d *Devnet) choose(ctx context.Context) (err error) {
	cfg := &d.cfg
	if cfg.DataDir != "" && cfg.NetworkDir != "" {
		if err := network.CheckOut(filepath.Join(cfg.DataDir, networkDir), cfg.NetworkDir); err != nil {
			return err
		}
	}
	switch {
	case cfg.NetworkDir != "" && (cfg.Validators != 0 || cfg.Scenario != nil):
		return errors.New("--network brings its own validators, so it goes with neither --validators nor --scenario")
	case cfg.NetworkDir != "":
		if d.network, err = network.Load(cfg.NetworkDir); err == nil {
			d.layout, err = evenLayout(cfg.Nodes, max(1, d.network.KeyCount()))
		}
		return err
	case cfg.Scenario != nil && (cfg.Validators != 0 || cfg.Nodes != 0):
		return errors.New("a scenario sets the nodes and validators itself, so it goes with neither --nodes nor --validators")
	case cfg.Scenario != nil:
		d.layout, err = scenarioLayout(cfg.Scenario)
	default:
		d.layout, err = evenLayout(cfg.Nodes, cmp.Or(cfg.Validators, 64))
	}
	if err != nil {
		return err
	}
	options := network.Options{Validators: d.layout.validators(), SlotTime: cfg.SlotTime, Progress: cfg.Progress, Start: cfg.clock.Now().Add(-time.Hour)}
	if err := checkMemory(options.Validators, len(d.layout.Nodes), usage.MemoryLimit()); err != nil {
		return err
	}
	if d.layout.Crowd > 0 {
		options.Preset, options.SlotTime = "mainnet", cmp.Or(cfg.SlotTime, 12*time.Second)
		cfg.Log.Info("generating the genesis state", "validators", options.Validators)
	}
	if s := cfg.Scenario; s != nil {
		options.Kappa, options.FinalizeBySource = ssz.Slot(s.Kappa), s.FinalizeBySource
	}
	d.network, err = network.Generate(ctx, options)
	return err
}

// checkMemory refuses at once what would end in swapping. For one node the figures give
// a fifth more than the peak of the benchmarks' long stall. A further node shares the
// registry and the keys, and needs room to write a state to disk.
func checkMemory(validators uint64, nodes int, limit uint64) error {
	const perNode, perValidator, perValidatorAndNode = 100 << 20, 1200, 500
	needed := float64(nodes)*(perNode+perValidatorAndNode*float64(validators)) + perValidator*float64(validators)
	if installed := float64(limit); installed > 0 && needed > installed {
		return fmt.Errorf("%d validators on %d nodes need about %.1f GiB of memory, and this machine has %.1f GiB; take fewer",
			validators, nodes, needed/(1<<30), installed/(1<<30))
	}
	return nil
}

// save writes the layout first: the network appears all at once, and marks the directory as begun.
func (d *Devnet) save() error {
	text, err := json.MarshalIndent(d.layout, "", "  ")
	if err == nil {
		err = os.MkdirAll(d.cfg.DataDir, 0o700)
	}
	if err == nil {
		err = atomicfile.Write(filepath.Join(d.cfg.DataDir, layoutFile), append(text, '\n'), 0o600)
	}
	if err != nil {
		return fmt.Errorf("data directory: %w", err)
	}
	return d.network.Write(filepath.Join(d.cfg.DataDir, networkDir))
}

// resume takes the network of an earlier run, if the config does not ask for another.
func (d *Devnet) resume() (resumed bool, err error) {
	cfg := &d.cfg
	if cfg.DataDir == "" {
		return false, nil
	}
	if _, err := os.Stat(filepath.Join(cfg.DataDir, "beacon")); err == nil {
		return false, fmt.Errorf("data directory %s is a single node's; give another --datadir", cfg.DataDir)
	}
	if _, err := os.Stat(filepath.Join(cfg.DataDir, networkDir)); errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if d.network, err = network.Load(filepath.Join(cfg.DataDir, networkDir)); err != nil {
		return false, err
	}
	text, err := os.ReadFile(filepath.Join(cfg.DataDir, layoutFile))
	var stored *layout
	if err == nil {
		stored, err = textfile.JSON[layout](text)
	}
	if err == nil {
		d.layout = *stored
		err = d.layout.check(d.network.KeyCount())
	}
	if err != nil {
		return false, fmt.Errorf("data directory %s: %s: %w", cfg.DataDir, layoutFile, err)
	}
	if difference, err := d.difference(); err != nil {
		return false, err
	} else if difference != "" {
		return false, fmt.Errorf("data directory %s belongs to another network, with %s; leave that flag out, or give another --datadir", cfg.DataDir, difference)
	}
	cfg.Log.Info("resuming the network in the data directory", "datadir", cfg.DataDir)
	return true, nil
}

func (d *Devnet) difference() (string, error) {
	cfg, spec, genesis := &d.cfg, d.network.Spec, d.network.State
	switch {
	case cfg.Nodes != 0 && cfg.Nodes != len(d.layout.Nodes):
		return fmt.Sprint("--nodes ", len(d.layout.Nodes)), nil
	case cfg.Validators != 0 && cfg.Validators != genesis.ValidatorCount():
		return fmt.Sprint("--validators ", genesis.ValidatorCount()), nil
	case cfg.SlotTime != 0 && cfg.SlotTime != spec.SlotTime():
		return fmt.Sprint("--slot-time ", spec.SlotTime()), nil
	case cfg.ForkEpoch != nil && *cfg.ForkEpoch != spec.MajorumForkEpoch:
		return fmt.Sprint("--fork-epoch ", spec.MajorumForkEpoch), nil
	case cfg.Scenario != nil:
		if wanted, err := scenarioLayout(cfg.Scenario); err != nil || !reflect.DeepEqual(wanted, d.layout) {
			return "other nodes than this --scenario", err
		}
	case cfg.NetworkDir != "":
		wanted, err := network.Load(cfg.NetworkDir)
		if err != nil || wanted.State.GenesisValidatorsRoot != genesis.GenesisValidatorsRoot || wanted.Spec.PRESET_BASE != spec.PRESET_BASE {
			return "other validators or another preset than this --network", err
		}
	}
	return "", nil
}
