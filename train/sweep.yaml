# `wandb sweep train/sweep.yaml`, then `wandb agent SWEEP_ID`. Sweeps need a wandb server.
method: bayes
metric:
  name: validation_gap/tuned
  goal: minimize
parameters:
  learning_rate: {distribution: log_uniform_values, min: 0.0005, max: 0.01}
  tempering: {min: 0.1, max: 0.8}
  near_miss: {min: 0.0, max: 1.0}
  lookahead: {values: [1, 2, 3, 4]}
command:
  - bash
  - -c
  - exec fleetlns train --preset quick --output "runs/sweep/$WANDB_RUN_ID" "$@"
  - fleetlns
  - ${args_no_hyphens}
