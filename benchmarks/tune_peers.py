"""Tune each peer for each benchmark set with Optuna, at the set's time, on generated stand-ins for its problems.

    python benchmarks/tune_peers.py                              # everything: about 45 minutes of one core
    python benchmarks/tune_peers.py --sets top4 --peers pyvrp --seconds 600

A trial that starts badly is dropped after its first problem. The best settings go to peer_solvers/settings.json.
"""

import argparse
import itertools
import math
from collections import Counter
from statistics import fmean

import optuna
from peer_solvers.instances import FLEET_SETS, SETS
from peer_solvers.settings import PEERS, Settings, settings_for, solver_of, store, stored, takes_part
from peer_solvers.stand_ins import SIZES, stand_in

import fleetlns
from fleetlns.core.assembly import plan_of, tours_of
from fleetlns.core.bound import most_robots

TUNED_SETS = (*FLEET_SETS, *SIZES)


def suggest(trial: optuna.Trial, peer: str) -> Settings:
    """Return a trial's settings."""
    settings: Settings = {}
    for name, values in solver_of(peer).SPACE.items():
        if isinstance(values, list):
            settings[name] = trial.suggest_categorical(name, values)
        else:
            draw = trial.suggest_int if isinstance(values[0], int) else trial.suggest_float
            settings[name] = draw(name, *values[1:], log=True)
    return settings


def first_trials(peer: str, set_name: str) -> list[Settings]:
    """Return the settings so far with each choice in turn, and then the best for the sets that were tuned last."""
    own = settings_for(peer, set_name)
    choices = {name: values for name, values in solver_of(peer).SPACE.items() if isinstance(values, list)}
    trials = [own, *(own | {name: value} for name, values in choices.items() for value in values)]
    trials += list(stored().get(peer, {}).values())[:-4:-1]
    return [trial for index, trial in enumerate(trials) if trial not in trials[:index]]


def tune(peer: str, set_name: str, effort: float) -> Settings:
    """Return the settings with the least mean gap to our own quick plans. Longer sets get more time, but fewer runs."""
    seconds, cases = SETS[set_name].seconds, []
    for index in range(3 if seconds <= 2 else 2):
        problem = stand_in(set_name, index)
        ours, fleet = fleetlns.solve(problem, "tuned", seconds / 10), dict(enumerate(most_robots(problem).tolist()))
        if len(problem.robot_types) > 1:
            fleet = Counter(tour.robot_type for tour in tours_of(problem, ours))
        cases.append((problem, fleet, ours))

    def mean_gap(trial: optuna.Trial) -> float:
        settings, gaps = suggest(trial, peer), []
        for problem, fleet, ours in cases:
            plan = plan_of(problem, solver_of(peer).solve(problem, fleet, seconds, trial.number, settings).tours)
            dearer = plan.cost / ours.cost - 1 if problem.budget == math.inf else 0.0
            gaps.append(100 * (1 - plan.value / ours.value) * (1 + 9 * (problem.budget == math.inf)) + 100 * dearer)
            trial.report(fmean(gaps), len(gaps))
            if len(gaps) < len(cases) and trial.should_prune():
                raise optuna.TrialPruned
        return fmean(gaps)

    sampler = optuna.samplers.TPESampler(n_startup_trials=6, seed=0)
    study = optuna.create_study(sampler=sampler, pruner=optuna.pruners.MedianPruner(n_startup_trials=1))
    for settings in (first := first_trials(peer, set_name)):
        study.enqueue_trial(settings)
    only_choices = all(isinstance(values, list) for values in solver_of(peer).SPACE.values())
    study.optimize(mean_gap, len(first) if only_choices else None, timeout=effort * math.sqrt(seconds))
    best = {
        name: float(f"{value:.3g}") if isinstance(value, float) else value for name, value in study.best_params.items()
    }
    print(
        f"{peer} {set_name}: {len(study.trials)} trials, from {study.trials[0].value:.2f}% to {study.best_value:.2f}%"
    )
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "--sets", nargs="+", choices=TUNED_SETS, default=sorted(TUNED_SETS, key=lambda name: SETS[name].seconds)
    )
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    parser.add_argument("--seconds", type=float, default=55, help="for each study, times the root of the set's time")
    arguments = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    for peer, set_name in itertools.product(arguments.peers, arguments.sets):
        if takes_part(peer, stand_in(set_name, 0)):
            store(peer, set_name, tune(peer, set_name, arguments.seconds))


if __name__ == "__main__":
    main()
