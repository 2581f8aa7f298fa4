# Fine-tunes the shipped policy on one site's days. `fleetlns fine-tune` fits it to the days and to the time that you have.
init: fleet
keep: last
validate_every: 1000

stages:
  # The heads learn which of this site's robots pay, and where.
  - reward_weighted_regression: {steps: 8, episodes: 16, epochs: 3, batch: 16, learning_rate: 0.001}
  # One site needs no rules for other kinds of problem, so its data can set far more parameters.
  - evolution_strategies:
      steps: 40
      pairs: 40
      state_features: [constant]
      work_per_task: [0.4]
      learning_rate: 0.003
      controlled: [mode.tasks, mode.refit, mode.recall, robot.stop, robot.earning, lookahead, trial_beam,
                   exploration_share, robot.temperature, type.temperature, pick.temperature,
                   hot+cover_hot, cold+cover_cold, fleet_hot+fleet_cold, margin, beam, first_stage, rounds+cover_rounds,
                   time_weight+cover_time_weight, fleet_time_weight, cost_weight+cover_cost_weight, strings,
                   longest_string+packing_string, window, pool_reach, random_order_share, noise+packing_noise,
                   overfill_share+cover_overfill_share, reconnect_share, scatter_share, wide_share+everywhere_tasks,
                   far_share, first_fit_share+cover_first_fit_share, absence_step, cut_share]
