"""The results of an evaluation, and the statistics drawn from them."""

import itertools
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fleetlns.train.evaluation.cases import Case
from fleetlns.train.evaluation.contenders import Contender
from fleetlns.train.evaluation.gaps import gaps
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
    baseline: Contender | None = None
    multiples: list[float] = field(default_factory=list)  # of the full limit, at which the baseline alone also runs
    clock: str = "wall"

    def runs(self) -> list[Run]:
        """Methods take turns on each problem, so that a busy spell of the machine slows them all alike."""
        entries = list(itertools.product(self.limits, self.contenders))
        entries += [(self.limits[-1] * multiple, self.baseline) for multiple in self.multiples if self.baseline]
        return [
            Run(case, contender, seed, time_limit=limit, clock=self.clock)
            if self.unit == "seconds"
            else Run(case, contender, seed, iterations=round(limit))
            for case, seed, (limit, contender) in itertools.product(self.cases, self.seeds, entries)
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
        return self._gaps(self._figures("value"), self._figures("cost"))

    @cached_property
    def longer_gaps(self) -> np.ndarray:
        """The baseline's final gap in its longer runs, as [problem, multiple]."""
        first = len(self.limits) * len(self.contenders)
        return self._gaps(*(self._all(name)[:, :, first:, None] for name in ("value", "cost")))[0]

    @cached_property
    def anytime_gaps(self) -> np.ndarray:
        """The gap of the best plan so far within the full runs, as [method, problem, effort]."""
        column, curves = 0 if self.unit == "seconds" else 1, []
        for record in self.records:
            # Older records hold no cost in their history.
            history = np.array([[0, 0, 0, 0], *([*row, record["cost"]][:4] for row in record["history"])], dtype=float)
            # Greedy spends the limit on each fleet that it tries, so its iterations count as shares of its whole run.
            history[:, 1] /= max(1.0, record["iterations"] / self.limits[-1])
            curve = history[np.searchsorted(history[:, column], self.anytime_efforts, side="right") - 1, 2:]
            curves.append(
                [*curve[:-1], (record["value"], record["cost"])]
            )  # The last move may end just past the limit.
        return self._gaps(*self._by_run(curves)[:, :, -1].transpose(4, 0, 1, 3, 2))

    def advantages(self, index: int, base: int) -> dict[str, np.ndarray]:
        """Return a method's lead on each problem: over the baseline, and over its longer runs."""
        ours, longer = self.ladder_gaps[index, :, -1], zip(self.multiples, self.longer_gaps.T, strict=True)
        leads = {"advantage": self.ladder_gaps[base, :, -1] - ours}
        return leads | {f"advantage_{multiple:g}x": theirs - ours for multiple, theirs in longer}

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
            sooner = times_sooner(efforts, curves[index], curves[base])
            against: dict[str, Any] = _lead_columns(self.advantages(index, base)) | _columns("sooner", sooner.ratio)
            against |= {"sooner_is": sooner.relation, "sooner_from": "ladder" if laddered else "anytime"}
            rows.append(
                {"problems": self.title, "count": len(self.cases), "limit": self.limits[-1], "unit": self.unit}
                | {"method": contender.label}
                | {name: float(mean[index]) for name, mean in means.items()}
                | _columns("gap", mean_interval(finals[index]))
                | (dict.fromkeys(against) if index == base else against)
            )
        return rows

    def _by_run(self, figures: list[Any]) -> np.ndarray:
        """Return what is given for each run as [problem, seed, limit, method, ...], without the longer runs."""
        array, shape = np.array(figures, dtype=float), (len(self.cases), len(self.seeds))
        shared = array.reshape(*shape, -1, *array.shape[1:])[:, :, : len(self.limits) * len(self.contenders)]
        return shared.reshape(*shape, len(self.limits), len(self.contenders), *array.shape[1:])

    def _figures(self, name: str) -> np.ndarray:
        return self._by_run([record[name] for record in self.records])

    def _all(self, name: str) -> np.ndarray:
        """Return a figure of every run, as [problem, seed, run]."""
        return np.array([record[name] for record in self.records], float).reshape(len(self.cases), len(self.seeds), -1)

    def _gaps(self, values: np.ndarray, costs: np.ndarray) -> np.ndarray:
        """Turn [problem, seed, effort, method] into percent behind each problem's best run, averaged over seeds."""
        enough = [case.enough for case in self.cases]
        by_problem = zip(values, costs, self._all("value"), self._all("cost"), enough, strict=True)
        return np.array([gaps(*figures) for figures in by_problem]).mean(axis=1).transpose(2, 0, 1)


@dataclass(frozen=True)
class Evaluation:
    """What `evaluate` returns. Printing it gives the table."""

    comparisons: list[Comparison]
    baseline: str

    def __str__(self) -> str:
        tables = self.tables()
        pooled = [
            {"problems": f"all {row['count']}", "at equal": row["unit"], "method": row["method"]} | self._leads(row)
            for row in tables.get("pooled", ())
        ]
        ladder = [_where(row) | {"gap %": estimate_in(row, "gap", ".2f")} for row in tables.get("limits", ())]
        return "\n\n".join(
            markdown(rows) for rows in ([*map(self._readable, tables["summary"])], pooled, ladder) if rows
        )

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """Return the rows of each table by its name: `summary`, and where they say more, `pooled` and `limits`."""
        units = [comparison.unit for comparison in self.comparisons]
        ladder = [
            {
                "problems": each.title,
                "count": len(each.cases),
                "limit": limit,
                "unit": each.unit,
                "method": contender.label,
            }
            | _columns("gap", mean_interval(by_problem))
            for each in self.comparisons
            for contender, by_limit in zip(each.contenders, each.ladder_gaps, strict=True)
            for limit, by_problem in zip(each.limits, by_limit.T, strict=True)
            if len(each.limits) > 1
        ]
        tables = {
            "summary": self.rows(),
            "pooled": self.pooled_rows() * (len(units) > len(set(units))),
            "limits": ladder,
        }
        return {name: rows for name, rows in tables.items() if rows}

    def pooled_rows(self) -> list[dict[str, Any]]:
        """Return each method's lead over the baseline on all the problems together, for each kind of limit."""
        labels, rows = [contender.label for contender in self.comparisons[0].contenders], []
        for unit, label in itertools.product(dict.fromkeys(each.unit for each in self.comparisons), labels):
            if label != self.baseline:
                pair = labels.index(label), labels.index(self.baseline)
                groups = [each.advantages(*pair) for each in self.comparisons if each.unit == unit]
                leads = {name: np.concatenate([group[name] for group in groups]) for name in groups[0]}
                rows.append({"method": label, "count": len(leads["advantage"]), "unit": unit} | _lead_columns(leads))
        return rows

    def rows(self) -> list[dict[str, Any]]:
        """Return the table as plain numbers: a row for each group of problems, limit and method."""
        return [row for comparison in self.comparisons for row in comparison.rows(self.baseline)]

    def save(self, folder: str | Path, wandb: bool = False) -> None:
        """Write the table, every run and the plots into a folder, and log them to wandb if asked."""
        from fleetlns.train.evaluation.report import save_report

        save_report(self, Path(folder), wandb)

    def _readable(self, row: dict[str, Any]) -> dict[str, str]:
        means = {"value": f"{row['value']:.2f}", "cost": f"{row['cost']:.2f}", "seconds": f"{row['seconds']:.3f}"}
        return _where(row) | self._leads(row) | {"gap %": estimate_in(row, "gap", ".2f")} | means

    def _leads(self, row: dict[str, Any]) -> dict[str, str]:
        longer = {f"at {multiple:g}x": f"advantage_{multiple:g}x" for multiple in self.comparisons[0].multiples}
        columns = {f"ahead of {self.baseline}": "advantage", **longer}
        if row["advantage"] is None:
            return dict.fromkeys([*columns, "win/tie/loss"], "")
        cells = {heading: estimate_in(row, name, "+.2f") for heading, name in columns.items()}
        return cells | {"win/tie/loss": f"{row['wins']}/{row['ties']}/{row['losses']}"}


def estimate_in(row: dict[str, Any], name: str, style: str) -> str:
    """Return a row's figure with its interval, as text."""
    return with_interval(Estimate(row[name], row[f"{name}_low"], row[f"{name}_high"]), style)


def _where(row: dict[str, Any]) -> dict[str, str]:
    limit = f"{row['limit']:g} {'s' if row['unit'] == 'seconds' else 'iterations'}"
    return {"problems": f"{row['count']} x {row['problems']}", "limit": limit, "method": row["method"]}


def _lead_columns(leads: dict[str, np.ndarray]) -> dict[str, float]:
    columns = {
        key: figure for name, each in leads.items() for key, figure in _columns(name, mean_interval(each)).items()
    }
    return columns | dict(zip(("wins", "ties", "losses"), wins_ties_losses(leads["advantage"]), strict=True))


def _columns(name: str, estimate: Estimate) -> dict[str, float]:
    return {name: estimate.mean, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
