description: Half of the stake is gone for two epochs, in a run long enough for Gasper to recover.
slots: 384
groups:
  - {name: steady, nodes: 4, validators: 512}
  - {name: sleepers, nodes: 4, validators: 512}
sleep:
  - {group: sleepers, from: 145, to: 208}
