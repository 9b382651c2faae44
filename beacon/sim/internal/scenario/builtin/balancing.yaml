description: The adversary splits the honest nodes between two forks, and times its votes to keep them apart.
slots: 32
groups:
  - {name: honest, nodes: 8, validators: 72}
  - {name: attacker, nodes: 2, validators: 28, strategy: balance}
proposers: [honest, honest, honest, attacker, attacker, attacker, honest, honest, honest, honest]
