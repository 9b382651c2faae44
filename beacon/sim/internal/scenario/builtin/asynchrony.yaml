description: From slot 6 a message takes up to three slots, until the network turns synchronous in slot 20.
slots: 32
kappa: 4
groups:
  - {name: everyone, nodes: 8, validators: 64}
asynchrony_from: 6
asynchrony_delay: 12 # in Δ, a quarter of a slot
gst: 20
