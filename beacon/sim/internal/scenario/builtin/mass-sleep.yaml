description: Three quarters of the stake fall asleep at once. Their votes expire, and the rest carry the chain on.
slots: 32
kappa: 4
groups:
  - {name: steady, nodes: 2, validators: 8}
  - {name: sleepers, nodes: 2, validators: 24}
sleep:
  - {group: sleepers, from: 8, to: 24}
proposers: [steady]
