"""The paper's Random: buy robots at random until the budget is spent, then route them."""

from fleetlns.baselines.fixed_fleet import FleetRouter
from fleetlns.outcome import Options, Outcome
from fleetlns.plan import Improvement
from fleetlns.problem import Problem


def solve_random(problem: Problem, options: Options) -> Outcome:
    """Run Random."""
    router = FleetRouter(problem, options)
    fleet, clock = router.first_fleet(), router.clock
    with clock.catching_interrupts():
        while len(types := router.affordable(fleet)) and not (clock.out_of_time and fleet.any()):
            fleet[router.rng.choice(types)] += 1
        search = router.route(fleet, options.start, 1.0)
    tours = search.best_tours
    found = Improvement(clock.seconds, router.iterations, search.best_score[0], router.cost(tours))
    return Outcome(tours, clock.seconds, router.iterations, (found,), interrupted=clock.interrupted)
