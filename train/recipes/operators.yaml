# A policy that chooses among operators: the built-in ones, or yours.
operators: [random_removal, worst_removal, related_removal, string_removal, sell_random, sell_weakest, sell_neighbours]
families: [mix, values, windows]
sizes: [50, 100, 100, 200]
validation_sizes: [100]
validation_problems: 30
validate_every: 5

stages:
  - ppo: {steps: 20, moves: 100, batch: 128, epochs: 1, entropy_bonus: 0.01, discount: 0.9}
