# Checks an install, in seconds.
sizes: [20]
validation_sizes: [20]
validation_problems: 2

stages:
  - imitation: {steps: 1, episodes: 3}
  - reward_weighted_regression: {steps: 2, episodes: 2, moves: 12, groups: 3}
