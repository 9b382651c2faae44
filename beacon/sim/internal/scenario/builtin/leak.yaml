description: Half of the stake never comes back. The inactivity leak, 4,096 times as fast as Ethereum's, restores finality.
slots: 800
epoch_slots: 8
leak_quotient: 4096
groups:
  - {name: steady, nodes: 2, validators: 32}
  - {name: gone, nodes: 2, validators: 32}
sleep:
  - {group: gone, from: 41, to: 100000}
