description: Nodes keep falling asleep and rejoining, so finality comes and goes.
slots: 64
groups:
  - {name: everyone, nodes: 16, validators: 64}
churn: 0.1
