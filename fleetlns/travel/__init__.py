"""Maps to travel matrices and paths."""

from fleetlns.core.matrices import Travel
from fleetlns.travel.build import build_travel, build_travels, places_of
from fleetlns.travel.map_formats import backdrop
from fleetlns.travel.site import Backdrop

__all__ = ["Backdrop", "Travel", "backdrop", "build_travel", "build_travels", "places_of"]
