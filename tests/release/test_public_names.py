"""What releases have promised. Adding to it is fine; removing, renaming or reordering fails here."""

import inspect
import pkgutil

import gymnasium
import pytest
import typer

import fleetlns
from fleetlns.cli.app import app
from fleetlns.methods import METHODS
from fleetlns.reasons import REASONS

# Arguments before the * keep their positions. A ? marks one that may be left out.
SIGNATURES = {
    "fleetlns:load": "path * robots? tasks? budget? robot_types? encoding?",
    "fleetlns:load_days": "path * tasks? budget? robot_types? encoding?",
    "fleetlns:load_plan": "path",
    "fleetlns:save": "content path",
    "fleetlns:check": "problem plan",
    "fleetlns:solve": "problem method? time_limit? seed? * iterations? patience? threads? checkpoint? start? "
    "parameters? on_progress? fleet?",
    "fleetlns:design": "days * time_limit? seed?",
    "fleetlns:sweep": "problem budgets? * target? on_progress?",
    "fleetlns.report:write_report": "problem answer path",
    "fleetlns.report.picture:tour_image": "problem plan",
    "fleetlns:Point": "x y",
    "fleetlns:Task": "id position requires? deadline? release? service? value? load? to? deliver_by?",
    "fleetlns:Shift": "start end clock?",
    "fleetlns:Place": "at? point? level?",
    "fleetlns:Trip": "departure tasks arrival? charge?",
    "fleetlns:RobotType": "name cost capabilities? speed? battery? min_count? max_count? aerial? radius? avoid? "
    "travel_times? * capacity? recharge? turnaround? depot? end? graph? shortest_times?",
    "fleetlns:MapFile": "file options?",
    "fleetlns:Problem": "budget depot robot_types tasks end? geographic? map? * name? shift?",
    "fleetlns:Problem.with_budget": "self budget",
    "fleetlns:Robot": "type tasks start_times? duration? trips?",
    "fleetlns:Unserved": "id reason detail?",
    "fleetlns:Plan": "served value cost robots unserved? * budget? upper_bound? optimal? search_seconds? method? seed? "
    "iterations? threads? checkpoint? interrupted? history? cheapest?",
    "fleetlns:Plan.to_dict": "self",
    "fleetlns.search:Move": "mode robots? purchases? anchor? shares? tasks?",
    "fleetlns.search:Roulette": "operators? loop?",
    "fleetlns.search:OperatorSelector": "operators? loop?",
    "fleetlns.search:remove_tasks": "tasks",
    "fleetlns.search:replace_robots": "search robots",
    "fleetlns.envs:AgentSelector": "act env",
    "fleetlns.train.evaluation:explain": "method problems * iterations? seed?",
    "fleetlns.search:Purchase": "robot_type anchor?",
    "fleetlns.search:Search": "problem seed? parameters? start?",
    "fleetlns.search:Search.step": "self move",
    "fleetlns.search:Selector.propose": "self search",
    "fleetlns.search:Selector.observe": "self move step",
    "fleetlns.scenarios.generators:generate": "family tasks seed split?",
    "fleetlns.envs:SearchEnv": "problem? * tasks? split? iterations? parameters? max_tasks? max_types? max_robots? "
    "render_mode?",
    "fleetlns.envs:FlatSpaces": "env removals? purchases?",
    "fleetlns.models:LearnedSelector": "checkpoint?",
    "fleetlns.models:load_checkpoint": "name loop?",
    "fleetlns.train.config:load_config": "preset? file? overrides?",
    "fleetlns.train.recipes:load_recipe": "recipe? overrides?",
    "fleetlns.train.evaluation:ablate": "method problems",
    "fleetlns.models:build_move": "search choose lookahead?",
    "fleetlns.train.trainer:train": "config folder * resume? device? executor? on_step?",
    "fleetlns.sweeps:Sweep": "plans * target? cheapest? servable? interrupted?",
}
TABLES = "--tasks --robot-types --robots"
SEARCH = "--method -m --time-limit -t --iterations --patience --seed --threads --checkpoint"
FLAGS = {
    "solve": f"{TABLES} {SEARCH} --budget --start --output -o --report --paths --cheapest --fleet --encoding --import",
    "design": "--tasks --budget --target --on-days --weights --fleet --time-limit --workers --scheduler -o --plans",
    "explain": "--method --checkpoint --family --sizes --count --iterations --output --import",
    "sweep": f"{TABLES} {SEARCH} --target --budgets --output -o --report",
    "check": f"{TABLES} --budget --report",
    "generate": "--family --tasks --seed --count --output -o",
    "demo": "--output -o --time-limit -t --seed",
    "train": "--preset --config --output --problems --init --algorithm --steps --seed --resume --device --workers "
    "--scheduler --recipe",
    "evaluate": "--methods --family --sizes --count --time-limit --iterations --seed --output --workers --scheduler "
    "--ablate --clock",
    "reproduce": "--quick --methods --trials --output --workers --scheduler",
}


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_call_that_worked_still_works(name):
    parameters = inspect.signature(pkgutil.resolve_name(name)).parameters
    promised = SIGNATURES[name].replace("*", "").split()
    positional = SIGNATURES[name].split("*")[0].replace("?", "").split()
    by_position = [name for name, parameter in parameters.items() if parameter.kind is parameter.POSITIONAL_OR_KEYWORD]
    required = [name for name, p in parameters.items() if p.default is p.empty and p.kind is not p.VAR_KEYWORD]
    assert by_position[: len(positional)] == positional
    assert {name.rstrip("?") for name in promised} <= set(parameters)
    assert set(required) <= set(promised)


def test_every_exported_name_exists_and_the_errors_keep_their_kinds():
    assert all(hasattr(fleetlns, name) for name in fleetlns.__all__)
    assert issubclass(fleetlns.InputError, ValueError) and issubclass(fleetlns.InfeasiblePlan, ValueError)
    assert issubclass(fleetlns.InputWarning, UserWarning)


@pytest.mark.parametrize("name", FLAGS)
def test_commands_keep_their_flags(name):
    command = typer.main.get_command(app).commands[name]
    assert set(FLAGS[name].split()) <= {flag for option in command.params for flag in option.opts}


def test_methods_and_reasons_keep_their_names():
    methods = {"random", "greedy", "milp", "lns", "lns-learned", "uniform", "bandit", "tuned", "learned"}
    reasons = {"no_capability", "unreachable", "misses_deadline", "beyond_battery", "unaffordable", "not_chosen"}
    reasons |= {"too_heavy", "outside_shift"}
    assert methods <= set(METHODS) and reasons <= set(REASONS)


def test_importing_the_environments_registers_their_ids():
    pkgutil.resolve_name("fleetlns.envs")
    ids = {f"fleetlns/{name}-v{version}" for name in ("PaperLNS", "FleetSearch", "Operators") for version in (0, 1)}
    assert ids <= set(gymnasium.registry)
