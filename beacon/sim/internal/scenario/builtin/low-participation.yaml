description: Only 60% of the stake is awake, so the available chain grows κ-deep and nothing is finalized.
slots: 48
groups:
  - {name: everyone, nodes: 20, validators: 100}
participation: 0.6
