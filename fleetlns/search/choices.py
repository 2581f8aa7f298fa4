"""Pieces that the kernels of several selectors share."""

from fleetlns.search.fleet import can_buy
from fleetlns.search.jit import inlined, inner
from fleetlns.search.rng import below
from fleetlns.search.site import Site
from fleetlns.search.tours import NONE, Tours
from fleetlns.search.workspace import Workspace

MAX_REMOVED = 4


@inner
def list_anchors(site: Site, tours: Tours, work: Workspace, robot_type: int) -> int:
    """Put in `work.focus` the unserved tasks that a type can serve, and return their number; 0 if it cannot be bought."""
    count = 0
    if can_buy(site, tours, robot_type):
        for task in site.servable:
            work.focus[count] = task
            count += (tours.stops[task].robot == NONE) & site.can_serve[robot_type, task]
    return count


@inlined
def random_task(site: Site, work: Workspace) -> int:
    """Draw a task that can be served; NONE if there is none."""
    return int(site.servable[below(work.rng, len(site.servable))]) if len(site.servable) else NONE


@inlined
def free_value_near(site: Site, tours: Tours, robot_type: int, task: int, reach: int) -> float:
    """Return the unserved value that a type could serve among a task's nearest neighbours."""
    value = 0.0
    for other in site.neighbours[task, :reach]:
        value += site.tasks[other].value * ((tours.stops[other].robot == NONE) & site.can_serve[robot_type, other])
    return value
