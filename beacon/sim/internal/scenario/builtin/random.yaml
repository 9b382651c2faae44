description: Stake, κ, sleep, partitions, GST and the adversary's moves are drawn from the seed, inside the paper's assumptions.
random: true
slots: 30
