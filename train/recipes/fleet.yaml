# The shipped policy of `learned`: `make policy`.
loop: fleet
families: [twisted*9, broad*5, mix*4, values, windows, orienteering, transport*2, deliveries*2, inspection,
           porters, haulage, pads, electric, coupled]
sizes: [50, 100*3, 150, 200*2, 300*2, 500]
no_budget_share: 0.15

validation_families: [twisted, broad, mix]
validation_sizes: [200]
validation_problems: 20
validate_every: 13
keep: last

stages:
  - imitation: {steps: 3, episodes: 36}
  - reward_weighted_regression: {steps: 14, episodes: 50, epochs: 3, batch: 24}
  - evolution_strategies: &control
      steps: 12
      state_features: [constant, service, effort, tour_length, serves_all]
      sizes: [60, 100*4, 150*3, 200*2, 300*2]
      work_per_task: [0.35, 2]
      learning_rate: 0.004
  # The heads now learn in the states, and with the parameters, that the whole policy leads to.
  - reward_weighted_regression: {steps: 26, episodes: 50, epochs: 3, batch: 24, learning_rate: 0.002}
  - evolution_strategies: {<<: *control, steps: 24, learning_rate: 0.003}
