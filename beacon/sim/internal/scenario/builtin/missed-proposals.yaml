description: Three proposals in ten are missed.
slots: 48
groups:
  - {name: everyone, nodes: 8, validators: 64}
missed_proposals: 0.3
