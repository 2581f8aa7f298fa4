"""Rows of results as CSV and as Markdown."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fleetlns.formats.atomic import write_atomically
from fleetlns.report.exports import csv_table
from fleetlns.report.text import visible
from fleetlns.train.runtime.statistics import Estimate

Rows = Sequence[Mapping[str, Any]]


def write_csv(path: Path, rows: Rows) -> None:
    """Write rows that have the same keys. No text in them becomes a formula in a spreadsheet."""
    write_atomically(path, csv_table(list(rows[0]) if rows else [], rows))


def markdown(rows: Rows) -> str:
    """Return a table that is aligned for reading as plain text too. A key that a row lacks is an empty cell."""
    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = [columns, *([row.get(column, "") for column in columns] for row in rows)]
    cells = [[visible(str(cell)).replace("|", r"\|") for cell in line] for line in lines]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in cells)


def with_interval(estimate: Estimate, style: str = ".2f") -> str:
    """Return such as "0.52 (0.31, 0.74)"."""
    mean, low, high = (format(number, style) for number in estimate)
    return mean if math.isnan(estimate.low) else f"{mean} ({low}, {high})"
