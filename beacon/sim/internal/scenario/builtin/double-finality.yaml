description: An adversary with 37.5% of the stake votes on both sides of a partition, so both finalize. It is provably guilty.
slots: 20
groups:
  - {name: east, nodes: 1, validators: 20}
  - {name: west, nodes: 1, validators: 20}
  - {name: attacker, nodes: 1, validators: 24, strategy: two-faced}
partitions:
  - {from: 5, to: 16, sides: [[east], [west]]}
