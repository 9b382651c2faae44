description: An adversary with 30% of the stake hides its blocks and votes, to orphan the honest blocks that follow.
slots: 64
groups:
  - {name: honest, nodes: 7, validators: 1400}
  - {name: attacker, nodes: 1, validators: 600, strategy: ex-ante}
