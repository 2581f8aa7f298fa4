"""The stated limits on input. Each is well above real use, and is tested before the work that it guards."""

from fleetlns.errors import InputError

MEGABYTE = 2**20

TASKS = 20_000
ROBOT_TYPES = 500
CAPABILITIES = 1_000  # Different ones in a problem.
CHARGERS = 500
CHARGER_PAIRS = 25_000_000  # The square of the chargers, times the robot types that recharge.
LINKS = 100_000  # All ids in `after` and `together`.
PARTNERS = 100  # Those that one task comes after, those that come after it, or those in one group `together`.
REQUIRED_ROBOTS = 10_000  # The sum of min_count.
COUNT = 10**18  # Any one min_count or max_count fits a 64-bit integer.
NAME_LENGTH = 1_000
MAGNITUDE = 1e100  # Of numbers that get summed or squared. Budgets, deadlines, batteries and travel times have none.
DAYS = 1e9
MARGIN = 1_000
REPLAYED_VISITS = 50_000_000  # Tasks times runs.
TRAVEL_BYTES = 8_192 * MEGABYTE  # All travel matrices together.

FILE_BYTES = 256 * MEGABYTE
YAML_BYTES = 32 * MEGABYTE
NESTING = 100
DOCUMENT_VALUES = 40_000_000
DOCUMENT_COLLECTIONS = 4_000_000  # Lists and objects.
ALIAS_VALUES = 10_000_000  # What YAML aliases stand for, were they written out.

TABLE_BYTES = 32 * MEGABYTE
WORKBOOK_BYTES = 64 * MEGABYTE  # An xlsx file once unzipped.
TABLE_ROWS = 100_000
TABLE_COLUMNS = 2_000
TABLE_CELLS = 5_000_000

MAP_CELLS = 50_000_000
IMAGE_PIXELS = MAP_CELLS
GRAPH_NODES = 1_000_000
POLYGON_VERTICES = 500_000


def require_within(count: float, limit: float, what: str, place: object, fix: str = "") -> None:
    """Raise InputError when there are more than `limit` of `what`."""
    if count > limit:
        raise InputError(f"{place}: {count:,} {what} is over the limit of {limit:,}. {fix}".rstrip())
