"""The results of an evaluation, and the statistics drawn from them."""

import itertools
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fleetlns.train.evaluation.cases import Case
from fleetlns.train.evaluation.contenders import Contender
from fleetlns.train.evaluation.runs import Run
from fleetlns.train.runtime.statistics import Estimate, mean_interval, times_sooner, wins_ties_losses
from fleetlns.train.runtime.store import Record
from fleetlns.train.runtime.tables import markdown, with_interval

_ANYTIME_SHARES = np.geomspace(1 / 64, 1, 49)


@dataclass
class Comparison:
    """All methods on one group of problems, under limits in one `unit`: "seconds" or "iterations"."""

    cases: list[Case]
    contenders: list[Contender]
    unit: str
    limits: list[float]  # the ladder, up to the full limit
    seeds: list[int]
    records: list[Record] = field(default_factory=list, repr=False)  # one for each of `runs()`

    def runs(self) -> list[Run]:
        """Methods take turns on each problem, so that a busy spell of the machine slows them all alike."""
        return [
            Run(case, contender, seed, time_limit=limit)
            if self.unit == "seconds"
            else Run(case, contender, seed, iterations=int(limit))
            for case, seed, limit, contender in itertools.product(self.cases, self.seeds, self.limits, self.contenders)
        ]

    @property
    def title(self) -> str:
        """Such as "mix, 100 tasks"."""
        sizes = "-".join(map(str, sorted({self.cases[0].tasks, self.cases[-1].tasks})))
        return ", ".join(filter(None, (self.cases[0].family, f"{sizes} tasks")))

    @property
    def anytime_efforts(self) -> np.ndarray:
        """The moments at which `anytime_gaps` reads the full runs."""
        return _ANYTIME_SHARES * self.limits[-1]

    @cached_property
    def ladder_gaps(self) -> np.ndarray:
        """Each run's final gap, as [method, problem, limit]."""
        return self._gaps(self._figures("value"))

    @cached_property
    def anytime_gaps(self) -> np.ndarray:
        """The gap of the best plan so far within the full runs, as [method, problem, effort]."""
        column, curves = 0 if self.unit == "seconds" else 1, []
        for record in self.records:
            history = np.array([[0, 0, 0], *record["history"]], dtype=float)
            # Greedy spends the limit on each fleet that it tries, so its iterations count as shares of its whole run.
            history[:, 1] /= max(1.0, record["iterations"] / self.limits[-1])
            curve = history[np.searchsorted(history[:, column], self.anytime_efforts, side="right") - 1, 2]
            curves.append([*curve[:-1], record["value"]])  # The last move may end just past the limit.
        return self._gaps(self._by_run(curves)[:, :, -1].swapaxes(2, 3))

    def rows(self, baseline: str) -> list[dict[str, Any]]:
        """Return each method's figures at the full limit. Those against the baseline are None in its own row."""
        base = [contender.label for contender in self.contenders].index(baseline)
        laddered, finals = len(self.limits) > 1, self.ladder_gaps[:, :, -1]
        efforts = np.array(self.limits) if laddered else self.anytime_efforts
        curves = self.ladder_gaps if laddered else self.anytime_gaps
        means = {
            name: self._figures(name)[:, :, -1].mean(axis=(0, 1)) for name in ("value", "cost", "seconds", "iterations")
        }
        rows = []
        for index, contender in enumerate(self.contenders):
            advantages, sooner = finals[base] - finals[index], times_sooner(efforts, curves[index], curves[base])
            against = {
                **_columns("advantage", mean_interval(advantages)),
                **dict(zip(("wins", "ties", "losses"), wins_ties_losses(advantages), strict=True)),
                **_columns("sooner", sooner.ratio),
                "sooner_is": sooner.relation,
                "sooner_from": "ladder" if laddered else "anytime",
            }
            rows.append(
                {"problems": self.title, "count": len(self.cases), "limit": self.limits[-1], "unit": self.unit}
                | {"method": contender.label}
                | {name: float(mean[index]) for name, mean in means.items()}
                | _columns("gap", mean_interval(finals[index]))
                | (dict.fromkeys(against) if index == base else against)
            )
        return rows

    def _by_run(self, figures: list[Any]) -> np.ndarray:
        """Return what is given for each run as [problem, seed, limit, method, ...]."""
        array = np.array(figures, dtype=float)
        return array.reshape(len(self.cases), len(self.seeds), len(self.limits), len(self.contenders), *array.shape[1:])

    def _figures(self, name: str) -> np.ndarray:
        return self._by_run([record[name] for record in self.records])

    def _gaps(self, values: np.ndarray) -> np.ndarray:
        """Turn [problem, seed, effort, method] into percent short of each problem's best run, averaged over seeds."""
        best = self._figures("value").max(axis=(1, 2, 3), keepdims=True)
        return (100 * (best - values) / np.where(best > 0, best, 1)).mean(axis=1).transpose(2, 0, 1)


@dataclass(frozen=True)
class Evaluation:
    """What `evaluate` returns. Printing it gives the table."""

    comparisons: list[Comparison]
    baseline: str

    def __str__(self) -> str:
        return markdown([self._readable(row) for row in self.rows()])

    def rows(self) -> list[dict[str, Any]]:
        """Return the table as plain numbers: a row for each group of problems, limit and method."""
        return [row for comparison in self.comparisons for row in comparison.rows(self.baseline)]

    def save(self, folder: str | Path, wandb: bool = False) -> None:
        """Write the table, every run and the plots into a folder, and log them to wandb if asked."""
        from fleetlns.train.evaluation.report import save_report

        save_report(self, Path(folder), wandb)

    def _readable(self, row: dict[str, Any]) -> dict[str, str]:
        def estimate(name: str, style: str) -> str:
            return with_interval(Estimate(row[name], row[f"{name}_low"], row[f"{name}_high"]), style)

        cells = {
            "problems": f"{row['count']} x {row['problems']}",
            "limit": f"{row['limit']:g} {'s' if row['unit'] == 'seconds' else 'iterations'}",
            "method": row["method"],
            "value": f"{row['value']:.2f}",
            "seconds": f"{row['seconds']:.3f}",
            "gap %": estimate("gap", ".2f"),
        }
        if row["advantage"] is not None:
            cells[f"ahead of {self.baseline}"] = estimate("advantage", "+.2f")
            cells["win/tie/loss"] = f"{row['wins']}/{row['ties']}/{row['losses']}"
            relation = "" if row["sooner_is"] == "=" else row["sooner_is"]
            cells[f"times sooner ({row['sooner_from']})"] = relation + estimate("sooner", ".2f")
        return cells


def _columns(name: str, estimate: Estimate) -> dict[str, float]:
    return {name: estimate.mean, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
