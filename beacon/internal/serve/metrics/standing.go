package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
)

// standing reads where the node stands, at each scrape. The names that begin with
// beacon_ and libp2p_ are those that all beacon clients share.
type standing struct{ node *client.Client }

func (s standing) Describe(out chan<- *prometheus.Desc) { prometheus.DescribeByCollect(s, out) }

func (s standing) Collect(out chan<- prometheus.Metric) {
	node := s.node
	status, st := node.Chain.Status(), node.Chain.HeadState()
	_, voted, total := node.Participation()
	gauge := func(name, help string, value float64) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, nil), prometheus.GaugeValue, value)
	}
	flag := func(name, help string, set bool) { gauge(name, help, map[bool]float64{true: 1}[set]) }

	gauge("libp2p_peers", "Connected peers.", float64(len(node.Host.Peers())))
	gauge("beacon_slot", "The present slot, by the clock.", float64(node.Time.Slot()))
	gauge("beacon_head_slot", "Slot of the head block.", float64(status.Head.Slot))
	gauge("beacon_finalized_epoch", "Epoch of the finalized block.", float64(node.Spec.EpochOf(status.Finalized.Slot)))
	gauge("beacon_current_justified_epoch", "Epoch of the justified block.", float64(node.Spec.EpochOf(status.Justified.Slot)))
	gauge("beacon_previous_justified_epoch", "Epoch of the head state's previous justified checkpoint.", float64(st.PreviousJustifiedCheckpoint.Epoch))
	gauge("beacon_current_active_validators", "Validators that are active in the head's state.", float64(len(st.ActiveIndices(st.Epoch()))))
	gauge("beacon_pending_deposits", "Deposits that wait in the head's state.", float64(st.PendingDeposits.Len()))
	gauge("beacon_pending_exits", "Voluntary exits in the node's pool.", float64(len(node.Operations.Exits.All())))
	deposits := prometheus.NewDesc("beacon_processed_deposits_total", "The head state's eth1_deposit_index.", nil, nil)
	out <- prometheus.MustNewConstMetric(deposits, prometheus.CounterValue, float64(st.Eth1DepositIndex))

	gauge("majorum_available_slot", "Slot of the available chain's last block.", float64(status.Available.Slot))
	gauge("majorum_justified_slot", "Slot of the justified block.", float64(status.Justified.Slot))
	gauge("majorum_finalized_slot", "Slot of the finalized block.", float64(status.Finalized.Slot))
	gauge("majorum_participation_ratio", "Share of the stake that voted in the newest slot whose votes are due.", float64(voted)/float64(total))
	flag("majorum_syncing", "1 while the node is catching up.", status.Syncing)
	flag("majorum_execution_offline", "1 while the execution client does not follow.", node.Execution.Offline())
	flag("majorum_halted", "1 once the node has stopped signing for good.", status.Halted != nil)
}
