"""Write api.md from the docstrings: `python docs/write_api.py`. A test fails while that page is out of date."""

import enum
import inspect
import pkgutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# A module's purpose, and the names to show where those are not its `__all__`.
MODULES = {
    "fleetlns": ("Problems, plans and solving.", ()),
    "fleetlns.report": ("Pages, pictures and tables.", ("write_report",)),
    "fleetlns.scenarios.generators": ("Made-up problems.", ("generate",)),
    "fleetlns.search": ("Steering a search.", ()),
    "fleetlns.search.operators": ("The built-in operators.", ()),
    "fleetlns.search.repairs": ("The built-in repairs.", ("greedy_insertion", "regret_insertion", "random_insertion")),
    "fleetlns.search.acceptance": (
        "The built-in acceptance rules.",
        ("annealing", "hill_climbing", "record_to_record"),
    ),
    "fleetlns.envs": ("The Gymnasium environments.", ()),
    "fleetlns.models": ("Trained policies.", ()),
    "fleetlns.studies.workers": ("Running jobs on several cores.", ("Executor",)),
    "fleetlns.train": ("Demonstrations.", ()),
    "fleetlns.train.recipes": ("Recipes for training.", ("load_recipe",)),
    "fleetlns.train.trainer": ("Training.", ("train",)),
    "fleetlns.train.fine_tuning": ("Training for one site.", ("fine_tune", "FineTuning")),
    "fleetlns.train.sweeps": ("Sweeps without a server.", ("run_sweep",)),
    "fleetlns.train.evaluation": (
        "Comparing methods.",
        ("evaluate", "ablate", "explain", "best_constant", "generated", "Contender", "Evaluation"),
    ),
}


class _Shown(str):
    def __repr__(self) -> str:
        return str(self)


def _signature(code: Any) -> str:
    """Return the arguments and their defaults. A default that is no plain value shows as `...`."""
    takes_them = code.__init__ if inspect.isclass(code) and inspect.isfunction(code.__init__) else code
    plain = []
    for each in inspect.signature(takes_them).parameters.values():
        default = each.default
        if default is not each.empty and not isinstance(default, str | float | int | None) and default != ():
            default = _Shown(default.__name__ if inspect.isclass(default) else "...")
        if each.name != "self":
            plain.append(each.replace(annotation=each.empty, default=default))
    return str(inspect.Signature(plain))


def _members(kind: type) -> Iterator[str]:
    if issubclass(kind, enum.Enum):
        yield from (f"- `{member.name}`" for member in kind)
        return
    owners = [kind, *(base for base in kind.__bases__ if base.__name__ == "PlanView")]  # That one has no entry.
    for name, member in (pair for owner in owners for pair in vars(owner).items()):
        if not name.startswith("_") and (isinstance(member, property) or inspect.isfunction(member)) and member.__doc__:
            arguments = _signature(member) if inspect.isfunction(member) else ""
            yield f"- `{name}{arguments}`: {' '.join(member.__doc__.split())}"


def _entry(name: str, code: Any) -> str:
    takes_arguments = not (inspect.isclass(code) and issubclass(code, enum.Enum | BaseException))
    parts = [f"### {name}", f"`{name}{_signature(code)}`" if takes_arguments else "", inspect.getdoc(code) or ""]
    parts.append("\n".join(_members(code)) if inspect.isclass(code) else "")
    return "\n\n".join(filter(None, parts))


def page() -> str:
    """Return the reference as Markdown."""
    intro = "Made from the docstrings by `python docs/write_api.py`. The [glossary](glossary.md) explains the words."
    links = (f"- [`{path}`](#{path.replace('.', '')}): {purpose}" for path, (purpose, _) in MODULES.items())
    parts = ["# API reference", intro, "\n".join(links)]
    for path, (_, chosen) in MODULES.items():
        module = pkgutil.resolve_name(path)
        names = chosen or getattr(module, "__all__", None) or [each.__name__ for each in module.OPERATORS]
        found = [(name, getattr(module, name)) for name in names]
        parts.append(f"## {path}")
        for is_wanted in (inspect.isfunction, inspect.isclass):
            parts += [_entry(name, code) for name, code in found if is_wanted(code)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
