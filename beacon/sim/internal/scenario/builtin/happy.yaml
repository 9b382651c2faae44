description: Everyone is honest and awake, and every message is on time.
slots: 32
groups:
  - {name: everyone, nodes: 8, validators: 64}
