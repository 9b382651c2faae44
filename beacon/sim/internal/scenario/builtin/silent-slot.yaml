description: Finality has stalled, and then nobody votes for a slot. The fork choice falls back to the justified block.
slots: 32
kappa: 3
groups:
  - {name: steady, nodes: 3, validators: 30}
  - {name: sleepers, nodes: 3, validators: 30}
sleep:
  - {group: sleepers, from: 5, to: 24}
  - {group: steady, from: 16, to: 16}
