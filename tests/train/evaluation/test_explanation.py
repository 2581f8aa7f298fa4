import math

import numpy as np
import pytest
from PIL import Image

import fleetlns
from fleetlns import InputError
from fleetlns.envs import AgentSelector, OperatorsEnv
from fleetlns.scenarios.generators import generate
from fleetlns.search import Mode, Move, OperatorSelector, PaperSearch, Selector, operators
from fleetlns.train.evaluation import explain, generated

CASES = generated("mix", 80, 3)
TWO = [operators.related_removal, operators.sell_random]


def test_a_choice_that_follows_the_state_is_told_from_a_blind_one():
    agent = AgentSelector(lambda seen: int(seen[0] < 0.5), OperatorsEnv(operators=TWO))
    steered, blind = (explain(each, CASES, iterations=100) for each in (agent, OperatorSelector(TWO)))
    assert steered.choices == ["related_removal", "sell_random"]
    assert steered.shares()[0].tolist() == [0] * 5 + [1] * 5
    assert steered.dependence() == pytest.approx((math.log(2), math.log(2)), abs=0.05)
    assert blind.dependence() == pytest.approx((math.log(2), 0), abs=0.03)


def test_shares_are_counted_by_the_state_before_each_move():
    class Thrifty(Selector):
        loop = PaperSearch

        def propose(self, search):
            return Move(Mode.TASKS) if len(search.unserved) else Move(Mode.ROBOTS, robots=(0,))

    problem = generate("mix", 80, 1)
    explanation = explain(Thrifty(), [problem, problem.with_budget(math.inf)], iterations=20)
    selling = explanation.shares("unserved")[explanation.choices.index("robots")]
    assert selling[0] == 1 and np.nanmax(selling[1:]) == 0
    by_fleet = explanation.shares("robots")[0]
    assert by_fleet[~np.isnan(by_fleet)][[0, -1]].tolist() == [0, 1]


def test_selling_the_weakest_is_told_from_chance():
    rules = [lambda search: operators.sell_weakest(search, noise=0), operators.sell_random]
    weakest, blind = (explain(OperatorSelector([rule]), CASES, iterations=150) for rule in rules)
    assert weakest.weakest_sold()[0].mean == 1 and weakest.ranks_sold()[0] > 0.6
    sold, chance = blind.weakest_sold()
    assert sold.mean == pytest.approx(chance.mean, abs=0.08) and blind.ranks_sold() == pytest.approx(0.2, abs=0.05)


def test_earnings_add_up_to_what_solve_gains():
    problem = generate("mix", 80, 2)
    history = fleetlns.solve(problem, "lns", iterations=80, parameters={"p_removal": 1}).history
    (row,) = explain("lns:p_removal=1", problem, iterations=80).rows()
    servable = len(fleetlns.search.PaperSearch(problem).site.servable)
    rises, costs = np.diff([each.value for each in history]), np.array([each.cost for each in history])
    expected = np.where(rises > 0, 100 * rises / servable, 10 * (1 - costs[1:] / costs[:-1])).sum()
    assert (row["choice"], row["share"], row["earned"]) == ("robots", 1, pytest.approx(expected))


def test_the_command_draws_and_prints(run, tmp_path):
    done = run("explain", "-m", "$x^$=learned", "--sizes", 40, "--count", 2, "--iterations", 60, "-o", "out")
    assert not done.status and "by chance" in done.out and done.out == (tmp_path / "out/explanation.md").read_text()
    assert Image.open(tmp_path / "out/explanation.png").width > 1000


def test_a_search_without_moves_is_drawn_too(tmp_path):
    explanation = explain("tuned", generate("mix", 5, 2).with_budget(0), iterations=5)
    explanation.save(tmp_path)
    assert explanation.rows() == [] and (tmp_path / "explanation.png").exists()


def test_a_method_without_a_selector_is_refused():
    with pytest.raises(InputError, match="chooses no moves"):
        explain("greedy", CASES)
