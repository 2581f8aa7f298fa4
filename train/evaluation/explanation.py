"""`explain`: watch any selector search, and measure what it chooses, what that earns, and what it depends on."""

import bisect
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fleetlns.errors import InputError
from fleetlns.formats.atomic import ensure_folder, write_atomically
from fleetlns.train.evaluation.cases import Problems, required_cases
from fleetlns.train.evaluation.contenders import Contender, MethodLike, as_contender
from fleetlns.train.evaluation.watching import Prober, Recorder, Seen
from fleetlns.train.runtime.figures import save_figure
from fleetlns.train.runtime.statistics import Estimate, mean_interval
from fleetlns.train.runtime.tables import markdown, with_interval, write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# For each part of the state, the least of every band but the first.
BANDS = {
    "progress": tuple(tenth / 10 for tenth in range(1, 10)),
    "unserved": (1e-9, 0.1, 0.25, 0.5, 0.75),
    "robots": (2, 4, 8, 16, 32),
}
RANKS = 5  # Robots are grouped by their value for cost, from the weakest fifth to the strongest.
SHUFFLES = 20


class Dependence(NamedTuple):
    """A choice's entropy in nats, and the part of it that knowing the state removes: their mutual information."""

    entropy: float
    explained: float


@dataclass(frozen=True)
class Explanation:
    """What `explain` returns. Printing it gives the table. Moves that buy a first fleet are left out."""

    label: str
    searches: list[list[Seen]]
    probes: list[list[str]]  # For some states, the choices that the selector made when asked again and again.

    def __str__(self) -> str:
        table = [
            {
                "choice": row["choice"],
                "moves %": f"{100 * row['share']:.1f}",
                "time %": f"{100 * row['time_share']:.1f}",
                "accepted %": f"{100 * row['accepted']:.1f}",
                "earned": f"{row['earned']:.2f}",
                "earned a second": f"{row['earned_per_second']:.1f}",
            }
            for row in self.rows()
        ]
        entropy, explained = self.dependence()
        lines = [markdown(table), "", f"The state explains {explained:.3f} of the choice's {entropy:.3f} nats."]
        if weakest := self.weakest_sold():
            sold, chance = (with_interval(each, ".0%") for each in weakest)
            lines.append(f"The weakest robot goes in {sold} of sales, against {chance} by chance.")
        return "\n".join(lines)

    @property
    def moves(self) -> list[Seen]:
        """Every move of every search."""
        return [move for search in self.searches for move in search]

    @property
    def choices(self) -> list[str]:
        """The modes or operators that were used."""
        return sorted({move.choice for move in self.moves})

    def rows(self) -> list[dict[str, Any]]:
        """Return each choice's figures. `earned` is the `objective` reward, in a search on average."""
        everything, rows = self.moves, []
        all_seconds = sum(move.seconds for move in everything) or 1.0
        for choice in self.choices:
            moves = [move for move in everything if move.choice == choice]
            seconds, earned = sum(move.seconds for move in moves), sum(move.earned for move in moves)
            rows.append(
                {
                    "choice": choice,
                    "share": len(moves) / len(everything),
                    "time_share": seconds / all_seconds,
                    "accepted": sum(move.accepted for move in moves) / len(moves),
                    "earned": earned / len(self.searches),
                    "earned_per_second": earned / seconds if seconds else 0.0,
                }
            )
        return rows

    def shares(self, by: str = "progress") -> np.ndarray:
        """Return each choice's share of the moves in each of some `BANDS`, as [choice, band]; NaN for no moves."""
        choices, counts = self.choices, np.zeros((len(self.choices), len(BANDS[by]) + 1))
        for move in self.moves:
            counts[choices.index(move.choice), bisect.bisect(BANDS[by], getattr(move, by))] += 1
        return counts / np.where(counts.any(axis=0), counts.sum(axis=0), np.nan)

    def ranks_sold(self) -> np.ndarray:
        """Return the share of sold robots in each fifth of their fleet, weakest first. Chance gives equal shares."""
        edges, shares = np.linspace(0, 1, RANKS + 1), np.zeros(RANKS)
        for low, high in (span for move in self.moves for span in move.sold):
            shares += np.diff(np.clip(edges, low, high)) / (high - low)
        return shares / (shares.sum() or 1.0)

    def weakest_sold(self) -> tuple[Estimate, Estimate] | None:
        """Return how often a sale includes a weakest robot, and how often it would by chance. None without sales."""
        sales = [[move for move in search if move.sold] for search in self.searches]
        means = [np.mean([(move.sold[0][0] == 0, move.chance) for move in each], axis=0) for each in sales if each]
        return (mean_interval(np.array(means)[:, 0]), mean_interval(np.array(means)[:, 1])) if means else None

    def dependence(self) -> Dependence:
        """Compare the choices within one state with those of shuffled states, which cancels a small sample's bias."""
        if not self.probes:
            return Dependence(0.0, 0.0)
        names, codes = np.unique(self.probes, return_inverse=True)
        codes, rng = codes.reshape(len(self.probes), -1), np.random.default_rng(0)

        def entropy(rows: np.ndarray) -> float:
            shares = (rows[:, :, None] == np.arange(len(names))).mean(axis=1)
            return float((shares * np.log(1 / np.maximum(shares, 1e-300))).sum(axis=1).mean())

        whole = entropy(codes.reshape(1, -1))
        shuffled = np.mean([entropy(rng.permutation(codes.ravel()).reshape(codes.shape)) for _ in range(SHUFFLES)])
        return Dependence(whole, whole * max(0.0, 1 - entropy(codes) / float(shuffled)) if shuffled else 0.0)

    def metrics(self) -> dict[str, float]:
        """Return the figures by the names under which training logs them."""
        rows, dependence = self.rows(), self.dependence()
        metrics = {
            f"choice_{name}/{row['choice']}": row[name] for name in ("share", "earned_per_second") for row in rows
        }
        if weakest := self.weakest_sold():
            metrics |= {"weakest_sold/policy": weakest[0].mean, "weakest_sold/chance": weakest[1].mean}
        return metrics | {"choice_nats/all": dependence.entropy, "choice_nats/from_state": dependence.explained}

    def figure(self) -> "Figure":
        """Return the six charts."""
        from fleetlns.train.evaluation.explanation_figure import draw_explanation

        return draw_explanation(self)

    def save(self, folder: str | Path) -> None:
        """Write explanation.png, explanation.md and explanation.csv into a folder."""
        folder = Path(folder)
        ensure_folder(folder)
        save_figure(self.figure(), folder / "explanation.png")
        write_atomically(folder / "explanation.md", f"{self}\n")
        write_csv(folder / "explanation.csv", self.rows())


def explain(
    method: MethodLike,
    problems: Problems,
    *,
    iterations: int = 500,
    seed: int = 0,
) -> Explanation:
    """Search each problem with a method, given as to `evaluate`, and return what its selector did.

    Each problem is searched twice: once undisturbed, and once to ask the selector repeatedly in the same states.
    """
    if iterations < 1:
        raise InputError(f"iterations is {iterations}. Give 1 or more.")
    contender, cases = as_contender(method), required_cases(problems, "explain")
    selector = contender.selector()
    Contender("", selector, None, contender.parameters).solve(cases[0].problem(), seed, iterations=1)  # Loads kernels.
    searches, probes = [], []
    for case in cases:
        recorder, prober = Recorder(selector), Prober(selector, iterations)
        for watcher in (recorder, prober):
            Contender("", watcher, None, contender.parameters).solve(case.problem(), seed, iterations=iterations)
        searches.append(recorder.seen)
        probes += prober.probes
    return Explanation(contender.label, searches, probes)
