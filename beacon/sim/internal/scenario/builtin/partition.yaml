description: The network splits in half for twelve slots. Each side grows its own chain, and neither finalizes it.
slots: 28
kappa: 4
groups:
  - {name: east, nodes: 2, validators: 32}
  - {name: west, nodes: 2, validators: 32}
partitions:
  - {from: 7, to: 18, sides: [[east], [west]]}
