"""The report page: one HTML file that holds its own style, script and drawings."""

import base64
import io

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from fleetlns import __version__
from fleetlns.core.couplings import couplings_of
from fleetlns.report import scene, text
from fleetlns.report.curves import progress_curve, time_ticks
from fleetlns.report.design_summary import DesignSummary, service
from fleetlns.report.links import Link, faintness, links_in_words, worth_drawing
from fleetlns.report.replay_summary import ReplaySummary
from fleetlns.report.summary import Summary, fleet_in_words
from fleetlns.report.sweep_summary import SweepSummary

_COLOURS = {
    "ink": scene.INK,
    "unserved": scene.UNSERVED_COLOUR,
    "street": scene.STREET_COLOUR,
    "obstacle": scene.OBSTACLE_COLOUR,
}


def _templates() -> Environment:
    return Environment(
        loader=PackageLoader("fleetlns.report"),
        autoescape=True,
        finalize=_visible,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def replay_page(replay: ReplaySummary) -> str:
    """Return the page for a replay."""
    from fleetlns.report.replay_picture import replay_picture

    picture = "data:image/png;base64," + base64.b64encode(replay_picture(replay, "png")).decode()
    return (
        _templates()
        .get_template("replay.html")
        .render(replay=replay, picture=picture, colours=_COLOURS, version=__version__)
    )


def page(summary: Summary, sweep: SweepSummary | None = None, design: DesignSummary | None = None) -> str:
    """Return the page for a plan, led by the sweep or the design that it comes from if there is one."""
    templates = _templates()
    helpers = (
        text.number,
        text.amount,
        text.moment,
        text.percent,
        text.counted,
        summary.when,
        fleet_in_words,
        service,
        svg_path,
        png_address,
    )
    templates.filters.update({helper.__name__: helper for helper in helpers})
    return templates.get_template("page.html").render(
        summary=summary,
        problem=summary.problem,
        plan=summary.plan,
        sweep=sweep,
        design=design,
        scene=scene.lay_out(summary),
        colours=_COLOURS,
        task_indices={task.id: index for index, task in enumerate(summary.problem.tasks)},
        time_ticks=time_ticks(summary),
        links=_link_curves(summary),
        linked=_linked_tasks(summary),
        link_opacity=faintness(summary.links),
        progress=progress_curve(summary),
        version=__version__,
    )


def _link_curves(summary: Summary) -> dict[tuple[int, int], list[tuple[Link, list[str]]]]:
    """Return the links by the two rows that they join, each with its curve in a box of 100 by 100 between those."""
    opening, *_, closing = time_ticks(summary)
    curves: dict[tuple[int, int], list[tuple[Link, list[str]]]] = {}
    for link in worth_drawing(summary.links):
        top, bottom = sorted(link.robots)
        shares = (
            ((time - opening) / (closing - opening), (row - top) / (bottom - top or 0.5)) for time, row in link.curve
        )
        curves.setdefault((top, bottom), []).append((link, [f"{100 * x:.2f},{100 * y:.0f}" for x, y in shares]))
    return curves


def _linked_tasks(summary: Summary) -> dict[int, str]:
    """Return what each task with a link waits for, by its index."""
    tasks, stops = summary.problem.tasks, (stop for link in summary.links for stop in (link.first, link.second))
    return {
        node: links_in_words(tasks[node], [tasks[other].id for other in couplings_of(summary.problem).partners[node]])
        for node in {stop.node for stop in stops}
    }


def svg_path(lines: list[np.ndarray]) -> str:
    """Return the `d` attribute that draws these polylines."""
    return "".join("M" + " ".join(f"{x:.2f},{y:.2f}" for x, y in line.tolist()) for line in lines if len(line))


def png_address(image: np.ndarray) -> str:
    """Return an image as a data URL."""
    from PIL import Image

    file = io.BytesIO()
    Image.fromarray(image).save(file, "png")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def _visible(value: object) -> object:
    return text.visible(value) if isinstance(value, str) and not isinstance(value, Markup) else value
