"""What `evaluate` returns: the comparisons of all groups of problems, as tables."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fleetlns.train.evaluation.comparison import Comparison, columns_of, lead_columns
from fleetlns.train.runtime.statistics import Estimate
from fleetlns.train.runtime.tables import latex, markdown, with_interval


@dataclass(frozen=True)
class Evaluation:
    """What `evaluate` returns. Printing it gives the table."""

    comparisons: list[Comparison]
    baseline: str

    def __str__(self) -> str:
        return "\n\n".join(map(markdown, self._readable_tables()))

    def latex(self) -> str:
        """Return the printed tables for LaTeX, which needs the package booktabs."""
        return "\n\n".join(latex(_for_a_paper(rows)) for rows in self._readable_tables())

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """Return the rows of each table by its name: `summary`, and where they say more, `pooled` and `limits`."""
        units = [comparison.unit for comparison in self.comparisons]
        ladder = [
            each.where(label, limit) | columns_of("gap", gap)
            for each in self.comparisons
            for label in each.labels * (len(each.limits) > 1)
            for limit, gap in each.curve(label, ladder=True)
        ]
        tables = {
            "summary": self.rows(),
            "pooled": self.pooled_rows() * (len(units) > len(set(units))),
            "limits": ladder,
        }
        return {name: rows for name, rows in tables.items() if rows}

    def paired_gaps(self, label: str, baseline: str, unit: str) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """As `Comparison.paired_gaps`, on all the problems whose limit has one unit."""
        groups = [each.paired_gaps(label, baseline) for each in self.comparisons if each.unit == unit]
        return {
            kind: (np.hstack([group[kind][0] for group in groups]), np.hstack([group[kind][1] for group in groups]))
            for kind in groups[0]
        }

    def pooled_rows(self) -> list[dict[str, Any]]:
        """Return each method's lead over the baseline on all the problems together, for each kind of limit."""
        units, rows = dict.fromkeys(each.unit for each in self.comparisons), []
        for unit, label in itertools.product(units, self.comparisons[0].labels):
            if label != self.baseline:
                pairs = self.paired_gaps(label, self.baseline, unit)
                rows.append(
                    {"method": label, "count": pairs["advantage"][0].shape[1], "unit": unit} | lead_columns(pairs)
                )
        return rows

    def rows(self) -> list[dict[str, Any]]:
        """Return the table as plain numbers: a row for each group of problems, limit and method."""
        return [dict(row) for row in self._rows]

    def anytime_rows(self) -> list[dict[str, Any]]:
        """Return the anytime curves as tidy data: a row for each group of problems, method and moment."""
        return [
            each.where(label, each.limits[-1]) | {"effort": effort} | columns_of("gap", gap)
            for each in self.comparisons
            for label in each.labels
            for effort, gap in each.curve(label)
        ]

    def setting(self) -> dict[str, Any]:
        """Return all that decides the results, as plain data."""
        first = self.comparisons[0]
        return {
            "methods": first.labels,
            "baseline": self.baseline,
            "contenders": [contender.setting() for contender in first.contenders],
            "seeds": first.seeds,
            "clock": first.clock,
            "efforts": first.multiples,
            "groups": [
                {"title": each.title, "unit": each.unit, "limits": each.limits}
                | {"problems": {case.name: case.digest for case in each.cases}}
                for each in self.comparisons
            ],
        }

    def save(self, folder: str | Path, wandb: bool = False) -> None:
        """Write the table, every run and the plots into a folder, and log them to wandb if asked."""
        from fleetlns.train.evaluation.report import save_report

        save_report(self, Path(folder), wandb)

    @cached_property
    def _rows(self) -> list[dict[str, Any]]:
        return [row for comparison in self.comparisons for row in comparison.rows(self.baseline)]

    def _readable_tables(self) -> list[list[dict[str, Any]]]:
        tables = self.tables()
        pooled = [
            {"problems": f"all {row['count']}", "at equal": row["unit"], "method": row["method"]} | self._leads(row)
            for row in tables.get("pooled", ())
        ]
        ladder = [_where(row) | {"gap %": estimate_in(row, "gap", ".2f")} for row in tables.get("limits", ())]
        return [rows for rows in ([*map(self._readable, tables["summary"])], pooled, ladder) if rows]

    def _readable(self, row: dict[str, Any]) -> dict[str, str]:
        means = {"value": f"{row['value']:.2f}", "cost": f"{row['cost']:.2f}", "seconds": f"{row['seconds']:.3f}"}
        gaps = {"gap %": estimate_in(row, "gap", ".2f"), "primal integral": estimate_in(row, "primal_integral", ".2f")}
        return _where(row) | self._leads(row) | gaps | means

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
    seeds = f" ({row['training_seeds']} seeds)" if row.get("training_seeds", 1) > 1 else ""
    return {"problems": f"{row['count']} x {row['problems']}", "limit": limit, "method": row["method"] + seeds}


def _for_a_paper(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A page is narrow: leave out the plain means, and say the problems and the limit once for each group."""
    shorter, last = [], None
    for row in rows:
        group = {name: row[name] for name in ("problems", "limit", "at equal") if name in row}
        kept = {name: cell for name, cell in row.items() if name not in ("value", "cost", "seconds")}
        shorter.append(kept | (dict.fromkeys(group, "") if group == last else {}))
        last = group
    return shorter
