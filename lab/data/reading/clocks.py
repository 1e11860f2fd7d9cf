"""Dates with a time of day. The day that counts is the exchange's, whatever the clock's zone."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Sequence
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

TIME = re.compile(
    r"(?<=\d)(?:t|,? +|:(?=\d\d:\d\d:))(?P<hour>\d{1,2}):(?P<minute>\d\d)(:\d\d([.,]\d+)?)? *"
    r"(?P<half>[ap]m)? *(?P<zone>z|utc|gmt|[-+]\d\d(:?\d\d)?)?$"
)
# The earliest minute of the day that may be an exchange's next midnight. From Auckland to Dublin,
# midnight is 11:00 to 23:00 in UTC. In other zones only the hours after every close are suspect.
_EARLIEST_IN_UTC, _EARLIEST_ELSEWHERE = 11 * 60, 22 * 60
Clock = dict[int, tuple[int, int | None]]  # see `times`


def is_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return False
    return True


def times(texts: Sequence[str]) -> Clock:
    """The minute of the day and the offset from UTC of each text, unless it is at midnight."""
    found = {}
    for position, text in enumerate(texts):
        if ":" in text and (match := TIME.search(text.strip().lower())):
            hour, zone = int(match["hour"]), match["zone"]
            hour = hour % 12 + 12 * (match["half"] == "pm") if match["half"] else hour
            offset = None if zone is None else 0
            if zone and zone[0] in "+-":
                size = 60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0)
                offset = -size if zone[0] == "-" else size
            if minute := 60 * hour + int(match["minute"]):
                found[position] = minute, offset
    return found


def in_zone(days: np.ndarray, clock: Clock, zone: str) -> np.ndarray:
    """The days at the exchange. A time that names no zone is taken to be UTC."""
    days, there = days.copy(), ZoneInfo(zone)
    for position, (minute, offset) in clock.items():
        midnight = dt.datetime.combine(days[position].item(), dt.time(), dt.UTC)
        moment = midnight + dt.timedelta(minutes=minute - (offset or 0))
        days[position] = moment.astimezone(there).date()
    return days


def a_day_early(days: np.ndarray, clock: Clock) -> int | None:
    """Find a time that seems to be the exchange's midnight, written in a zone further west.

    Such dates fall on Sundays and never on Fridays, or all end a month.
    """
    alike = defaultdict(list)
    for position, (minute, offset) in clock.items():
        late = minute >= (_EARLIEST_IN_UTC if offset == 0 else _EARLIEST_ELSEWHERE)
        if minute % 15 == 0 and (late or minute - (offset or 0) == 24 * 60):  # or UTC's midnight
            alike[minute, offset].append(position)
    for (minute, _), positions in alike.items():
        own = days[positions]
        weekend = ~np.is_busday(own)
        ends = (own + 1 == (own + 1).astype("datetime64[M]")).all()
        early = weekend.any() and (ends or not np.is_busday(own, "Fri").any())
        if early or (minute == 23 * 60 and len(clock) < len(days)):  # summer time in London
            return positions[int(weekend.argmax())]
    return None
