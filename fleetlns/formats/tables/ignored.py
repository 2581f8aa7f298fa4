"""Ignored columns that look as if they matter, and how the answer suffers without them."""

import re
from collections.abc import Mapping, Sequence

from fleetlns.errors import listed, warn
from fleetlns.formats.tables.columns import Column, Headings
from fleetlns.formats.tables.sheets import Cell, Sheet
from fleetlns.formats.values.durations import Seconds
from fleetlns.formats.values.headings import LINK_HEADINGS
from fleetlns.formats.values.quantities import split_money

_OF_A_WINDOW = re.compile(
    r"window|deadline|\b(?:due|start|end|from|until|by|before|after|open|close|closes|ready|earliest|latest|tw|sla|slot"
    r"|appointment|cutoff|frist|termin|von|bis)\b"
)
_OF_MONEY = re.compile(
    r"cost|price|preis|kosten|prix|\b(?:lease|rent|rental|fees?|maintenance|opex|capex|eur|usd)\b|[$€£]"
)
_TIME = re.compile(r"(?:.*[ T])?\d\d?:\d\d.{0,30}", re.ASCII)
_LINKS = Headings(LINK_HEADINGS)
_SAMPLE = 50


def warn_of_effects(unused: Sequence[int], columns: Mapping[str, Column], sheet: Sheet) -> None:
    """Warn of the columns at some positions that look like time windows or links or, in a catalogue, like costs."""
    found = []
    for at in unused:
        heading = str(sheet.header.cells[at])
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading[:100]).casefold()
        cells = [row.cells[at] for row in sheet.rows[:_SAMPLE] if at < len(row.cells) and row.cells[at] != ""]
        has_digits = any(re.search(r"\d", str(cell)) for cell in cells)
        if "cost" in columns:
            found += [heading] * (has_digits and bool(_OF_MONEY.search(words) or all(map(_is_money, cells))))
        elif _LINKS.key_of(heading) and cells and not all(map(looks_like_time, cells)):
            warn(
                f"{sheet.place}: if {listed([heading])} links tasks, the plan may break those links, as it is ignored."
            )
        else:
            lacks_window = not {"release", "deadline", "deliver_by"} & columns.keys()
            are_times = has_digits and all(map(looks_like_time, cells))
            is_window = _OF_A_WINDOW.search(words) and (are_times or lacks_window or "window" in words)
            found += [heading] * (has_digits and bool(is_window or (are_times and lacks_window)))
    if found and "cost" in columns:
        warn(
            f"{sheet.place}: the costs in {listed(found)} play no part. The fleet is chosen by the column "
            f"{listed([columns['cost'].heading])} alone, so another may cost less in all. In a problem of version 3, "
            'a heading that names the period is read, as "service fee (per year)" or "cost per hour".'
        )
    elif found:
        warn(
            f"{sheet.place}: the times in {listed(found)} play no part. If they are time windows, the plan may break "
            'them, and the fleet may be too small. To have them kept, head them "release", "deadline" or "deliver by".'
        )


def looks_like_time(cell: Cell) -> bool:
    """Whether a cell has the form of a time, with or without a date."""
    return isinstance(cell, Seconds) or bool(_TIME.fullmatch(str(cell)[:100]))


def _is_money(cell: Cell) -> bool:
    amount = split_money(str(cell))
    return bool(amount and amount[1].currencies - {"huf"})  # Its sign is also that of feet.
