description: Half of the stake sleeps for twelve slots. Finality stops, and resumes when it has rejoined.
slots: 28
kappa: 4
groups:
  - {name: steady, nodes: 2, validators: 32}
  - {name: sleepers, nodes: 2, validators: 32}
sleep:
  - {group: sleepers, from: 7, to: 18}
