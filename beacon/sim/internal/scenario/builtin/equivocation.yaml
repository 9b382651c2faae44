description: A quarter of the stake proposes two blocks in its slots, and votes for two heads in every slot.
slots: 24
groups:
  - {name: honest, nodes: 3, validators: 48}
  - {name: attacker, nodes: 1, validators: 16, strategy: equivocate}
