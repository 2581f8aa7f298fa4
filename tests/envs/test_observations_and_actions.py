import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import fleetlns
from fleetlns import InputError, InputWarning, OwnCodeError
from fleetlns.envs import AgentSelector, FlatSpaces, PaddedGraph
from fleetlns.models import to_pyg
from fleetlns.scenarios.generators import generate
from fleetlns.search import REPAIRS, Mode, Move, Purchase
from fleetlns.search.tours.fleet import price

WIDE = {"repairs": REPAIRS, "removal_sizes": (0.1, 0.5), "temperatures": (0.1, 1, 3)}

plain_price = getattr(price, "py_func", price)


def started(name="FleetSearch-v1", seed=0, **options):
    env = gymnasium.make(f"fleetlns/{name}", **{"tasks": 60, "first_fleet": True} | options).unwrapped
    return env, env.reset(seed=seed)[0]


@pytest.mark.parametrize("options", [{}, {"statistics": "dr-alns", "reward": "new_best"}, {"graph": True}])
def test_an_agent_chooses_the_operators_the_size_and_the_temperature(options):
    env, _ = started("Operators-v1", **WIDE, **options)
    check_env(env, skip_render_check=True)
    assert env.action_space.nvec.tolist() == [7, 4, 2, 3]
    served, info = len(env.search.served), env.step(np.array([2, 1, 1, 2]))[4]
    move = env.transition.move
    assert (len(move.tasks), move.repair, move.temperature) == (round(served / 2), REPAIRS[1], 3)
    assert info["choice"] == "related_removal"
    with pytest.raises(InputError, match=r"repairs \(0 to 3\)"):
        env.step([0, 4, 0, 0])


def test_the_state_and_reward_of_dr_alns_follow_the_search():
    env, _ = started("Operators-v1", **WIDE, statistics="dr-alns", reward="new_best", iterations=60)
    env.action_space.seed(0)
    stagnation = 0
    for step in range(1, 61):
        seen, reward, _, _, info = env.step(env.action_space.sample())
        stagnation = 0 if info["improved"] else stagnation + 1
        is_best = info["value"] == info["best_value"] and info["cost"] <= info["best_cost"]
        assert (reward, *seen[[0, 1, 3]]) == (5 * info["improved"], info["improved"], info["accepted"], is_best)
        assert (seen[4] > 0) != is_best and seen[5:] == pytest.approx([np.log1p(stagnation) / 2, step / 60])


@pytest.mark.parametrize("family", ["mix", "broad"])
def test_masks_allow_just_the_purchases_that_can_be_made(family):
    for seed in range(6):
        env, seen = started(problem=family, seed=seed)
        search = env.search
        assert not seen["masks"]["anchors"][:, search.served].any()
        for sold in ((), (0,), tuple(range(search.robots))):
            masks, allowed = env.masks(sold), []

            def try_each(plan, masks=masks, allowed=allowed):
                for kind, task in np.argwhere(plan.site.can_serve):
                    if (
                        plan.robot_of[task] < 0
                        and plan.cost + plain_price(plan.site, plan.plans.current, kind) <= plan.budget
                    ):
                        allowed.append([kind, task])

            search.step(Move(Mode.ROBOTS, sold, repair=try_each, accept=lambda trial: False))
            assert np.argwhere(masks["anchors"]).tolist() == allowed
            assert len(sold) > 1 or (masks["types"] <= seen["masks"]["types"]).all()


def test_masks_heed_the_budget_in_v1_and_stay_fixed_in_v0():
    kinds = [fleetlns.RobotType(name, cost, battery=5) for name, cost in (("a", 1), ("b", 2), ("c", 3))]
    problem = fleetlns.Problem(3, (0, 0), kinds, [fleetlns.Task(str(at), at) for at in ((-2, 0), (2, 0), (0, 2))])
    for name, types, anchors in (("FleetSearch-v1", [1, 1, 0], 2), ("FleetSearch-v0", [1, 1, 1], 9)):
        env, _ = started(name, problem=problem, first_fleet=False)
        masks = env.step(Move(Mode.ROBOTS, (), (Purchase(0, 0), Purchase(0, 1))))[0]["masks"]
        assert (masks["types"].tolist(), masks["anchors"].sum()) == (types, anchors)


def test_info_tells_of_purchases_that_were_skipped_and_of_a_plan_that_was_refused():
    env, _ = started(parameters={"fleet_hot": 1e-6, "fleet_cold": 1e-6})
    search = env.search
    value, robots, dearest = search.value, search.robots, int(search.site.types["cost"].argmax())
    info = env.step(Move(Mode.ROBOTS, tuple(range(robots))))[4]
    assert (info["accepted"], info["sold"], info["bought"], info["tried_value"]) == (False, robots, 0, 0)
    assert (info["value"], info["gain"], info["choice"]) == (value, 0, "robots")
    info = env.step(Move(Mode.ROBOTS, tuple(range(robots)), (Purchase(dearest),) * 16))[4]
    assert 1 <= info["bought"] <= search.budget // search.site.types["cost"][dearest] < 16


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda env: env.step({"mode": 1, "robot": [1]}), 'unknown key "robot". Did you mean "robots"'),
        (lambda env: env.step({"mode": 1, "robots": [2]}), r"robots is \[2\].* a 0 or a 1 for each"),
        (lambda env: env.step({"mode": 1, "robots": [0, 1]}), "a 0 or a 1 for each"),
        (lambda env: env.step({"mode": 1, "types": [1]}), 'unknown key "types"'),
        (lambda env: env.reset(options={"problems": "mix"}), 'unknown option "problems". Did you mean "problem"'),
    ],
)
def test_a_typo_is_an_error_in_v1_and_a_warning_in_v0(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake(started("PaperLNS-v1", tasks=150)[0])
    with pytest.warns(InputWarning, match=message):
        mistake(started("PaperLNS-v0", tasks=150)[0])


@pytest.mark.parametrize("action", [{"robots": [1] * 60}, {"mode": 7}, [1, 0]])
def test_an_action_without_a_mode_is_refused(action):
    with pytest.raises(InputError, match=r"mode is|no dict"):
        started("PaperLNS-v0")[0].step(action)


@pytest.mark.parametrize("name", ["Operators-v1", "FleetSearch-v1", "PaperLNS-v0"])
def test_to_pyg_gives_the_same_graph_with_and_without_padding(name):
    env, seen = started(name, graph=True)
    padded = PaddedGraph(env)
    assert padded.observation(seen) in padded.observation_space
    data, twin = to_pyg(seen), to_pyg(padded.observation(seen))
    assert data.validate() and data.num_nodes == 61 + len(env.search.site.types) + env.search.robots
    assert np.array_equal(data.edge_index.T, seen["graph"].edge_links)
    assert np.array_equal(data.edge_attr.argmax(1), seen["graph"].edges)
    assert all(data[key].equal(twin[key]) for key in twin.keys()) and ("statistics" in twin) == name.endswith("1")  # noqa: SIM118
    if name == "FleetSearch-v1":
        assert np.array_equal(data.node_mask[:60], seen["masks"]["anchors"].any(0)) and data.node_mask[-1]
        flat = FlatSpaces(padded)
        assert (
            flat.reset(seed=0)[0] in flat.observation_space and len(flat.action_masks()) == flat.action_space.nvec.sum()
        )


def test_a_graph_that_is_missing_or_too_large_is_named():
    with pytest.raises(InputError, match="graph=True"):
        to_pyg(started("Operators-v1")[1])
    with pytest.raises(InputError, match="max_nodes"):
        PaddedGraph(started()[0], max_nodes=20).reset()


def test_an_agent_gets_a_generator_that_the_seed_fixes():
    draws, problem = [], generate("mix", 30, 0)
    agent = AgentSelector(lambda seen, rng: draws.append(rng.integers(7)) or draws[-1], started("Operators-v1")[0])
    for seed in (1, 1, 2):
        fleetlns.solve(problem, agent, seed=seed, iterations=10)
    assert draws[:10] == draws[10:20] != draws[20:]


def test_a_reward_that_raises_is_named_and_the_best_plan_is_kept():
    def broken(transition):
        return 1 / 0

    env, _ = started("Operators-v1", reward=broken)
    with pytest.raises(OwnCodeError, match="reward broken") as caught:
        env.step(0)
    assert caught.value.best_plan.value == env.best_plan().value > 0


def test_problems_come_from_a_folder_or_in_varying_sizes(tmp_path):
    def sizes(**options):
        env = gymnasium.make("fleetlns/FleetSearch-v0", **options).unwrapped
        return {env.reset(seed=seed) and len(env.search.problem.tasks) for seed in range(25)}

    for tasks in (5, 9):
        fleetlns.save(generate("mix", tasks, 0), tmp_path / f"{tasks}.json")
    assert sizes(problem=tmp_path) == sizes(problem=str(tmp_path)) == sizes(tasks=[5, 9]) == {5, 9}
    assert sizes(problem=lambda seed, tasks: generate("mix", tasks, seed), tasks=[5, 9]) == {5, 9}
    assert sizes(problem=lambda seed: generate("mix", 5 + seed % 4, seed)) == {5, 6, 7, 8}
    assert sizes(problem="twisted", tasks=12) == {12}
