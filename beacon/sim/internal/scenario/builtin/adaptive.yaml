description: As random, but the adversary chooses as the run goes whom to corrupt and whom to put to sleep.
random: true
adaptive: true
slots: 30
