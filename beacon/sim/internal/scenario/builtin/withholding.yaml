description: The adversary builds and votes in private, and releases its chain against the next honest block.
slots: 32
groups:
  - {name: honest, nodes: 7, validators: 70}
  - {name: attacker, nodes: 1, validators: 30, strategy: withhold}
proposers: [honest, honest, honest, attacker, attacker, honest, honest, honest]
