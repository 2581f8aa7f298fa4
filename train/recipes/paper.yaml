# The shipped policy of `lns-learned`: `make paper-policy`.
loop: paper
feature_version: 2
families: [mix*7, values*3, windows*3, orienteering*2, experiment1, experiment3, broad*5, twisted*5,
           transport, deliveries, inspection, porters, haulage, pads, electric, coupled]
sizes: [50, 100*2, 150, 200, 300*2, 500]

validation_families: [mix]
validation_sizes: [100, 300]
validation_problems: 30
validate_every: 32
keep: last

stages:
  - imitation: {steps: 1, episodes: 10}
  # Moves are cheap here and their gains large, so it takes many small steps.
  - reward_weighted_regression: &heads
      steps: 16
      episodes: 8
      moves: 250
      groups: 16
      group_size: 48
      batch: 8
      largest_gain: 15
      same_fleet: 0.7
      near_miss: 0.3
      softness: 0.2
      cost_power: 0
      tempering: 0.05
  - evolution_strategies: &control
      steps: 12
      pairs: 80
      state_features: [constant, tasks, types, service, releases, shift, value_spread, effort, tour_length, serves_all,
                       unserved]
      sizes: [50, 100*4, 150, 200*2, 300*2]
      work_per_task: [0.15, 0.6]
      largest_lead: 1  # Without a budget, this loop's costs are mostly luck.
      learning_rate: 0.014
      weight_decay: 0.01
  - reward_weighted_regression: {<<: *heads, steps: 32, episodes: 14, learning_rate: 0.003}
  - evolution_strategies: {<<: *control, steps: 30, work_per_task: [0.2, 1.1], learning_rate: 0.007}
