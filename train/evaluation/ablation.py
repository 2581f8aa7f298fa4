"""`ablate`: a policy against itself, with one part after another replaced by a plain stand-in."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from fleetlns.core.problem import Problem
from fleetlns.errors import InputError, shown
from fleetlns.train.evaluation.cases import Case, as_cases
from fleetlns.train.evaluation.comparison import Evaluation, estimate_in
from fleetlns.train.evaluation.contenders import Contender, MethodLike, as_contender
from fleetlns.train.evaluation.evaluator import evaluate
from fleetlns.train.evaluation.stand_ins import STAND_INS, parts_of, watch, without
from fleetlns.train.runtime.store import digest
from fleetlns.train.runtime.tables import markdown

WATCHED_PROBLEMS = 24


@dataclass(frozen=True)
class Ablation(Evaluation):
    """What `ablate` returns. Printing it gives the table, over all the problems together."""

    def __str__(self) -> str:
        rows = [
            {"part": row["part"], "stand-in": row["stand_in"], "problems": row["count"], "at equal": row["unit"]}
            | {"change in points": estimate_in(row, "advantage", "+.2f")}
            | {"win/tie/loss": f"{row['wins']}/{row['ties']}/{row['losses']}"}
            for row in self.tables()["ablation"]
        ]
        return markdown(rows)

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """Return the rows of each table by its name. A part that pays has an `advantage` below zero."""
        rows = [{"part": row["method"], "stand_in": STAND_INS[row.pop("method")], **row} for row in self.pooled_rows()]
        return {"ablation": rows, "summary": self.rows()}


def ablate(
    method: MethodLike, problems: Iterable[Case | Problem | str | Path] | Problem | str | Path, **options: Any
) -> Ablation:
    """Compare a learned method with each of its parts taken out. The options are those of `evaluate`."""
    whole, cases = as_contender(method), as_cases(problems)
    policy = getattr(whole.method, "checkpoint", None) or whole.policy
    if policy is None:
        raise InputError(
            f"{shown(whole.label)} runs no checkpoint, so it has no parts. Give such as learned@runs/mine."
        )
    if not cases:
        raise InputError("There are no problems to evaluate on. Give files or folders, or a family and sizes.")
    whole.try_out(min(cases, key=lambda case: case.tasks).problem())
    habits = watch(policy, cases[:: -(-len(cases) // WATCHED_PROBLEMS)])
    version = digest(whole.identity, habits._replace(embeddings=habits.embeddings.tolist()))
    ablated = [
        Contender(part, partial(without, part, policy, habits), None, whole.parameters, version)
        for part in parts_of(policy)
    ]
    evaluation = evaluate([whole, *ablated], cases, **options)
    return Ablation(evaluation.comparisons, evaluation.baseline)
