description: Gasper without its proposer boost. A fifth of the stake keeps two forks level, and nothing is finalized.
protocol: gasper
proposer_boost: 0 # Ethereum's 40 ends the attack
slots: 192
groups:
  - {name: honest, nodes: 16, validators: 1600}
  - {name: attacker, nodes: 16, validators: 400, strategy: sway}
