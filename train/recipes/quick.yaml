# Shows the policy learning, in a few minutes.
sizes: [100, 200, 300]
validation_problems: 8
validate_every: 2

stages:
  - imitation: {steps: 5, episodes: 30}
  - reward_weighted_regression: {steps: 4}
