"""Times as messages show them."""

from fleetlns.core.problem import Problem

DAY = 86_400


def time_of_day(seconds: float) -> str:
    """Return 08:05 or, where the seconds are not 0, 08:05:30. A time past midnight starts again at 00:00."""
    minutes, second = divmod(round(seconds) % DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{second:02}" if second else "")


def moment(problem: Problem, time: float) -> str:
    """Return a moment as the problem's writer gives them: as a time of day, or as a number."""
    if problem.shift is not None and problem.shift.clock and abs(time) < 2 * DAY:
        return time_of_day(time)
    return f"{time:.12g}"
