description: Two adversarial proposers let only some nodes confirm their blocks, which delays finality under the paper's rule.
slots: 12
finalize_by_source: false # true removes the delay
groups:
  - {name: honest, nodes: 7}
  - {name: attacker, nodes: 2, strategy: split-confirmation}
proposers: [honest, honest, honest, attacker, honest, honest, attacker, honest, honest, honest, honest, honest]
