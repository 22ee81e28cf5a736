"""The clock that a file names for its times."""

import re
from contextlib import suppress
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from peakshift.problems.readers.cells import plain, words_of
from peakshift.problems.readers.moments import fixed_zone

# Exports say CET for a clock that keeps summer time, but EST for one that does not.
_CHANGING = {
    "Europe/Berlin": "cet cest mez mesz",
    "Europe/Helsinki": "eet eest",
    "Europe/Lisbon": "wet",
    "Europe/London": "bst",
    "America/New_York": "ept edt",
    "America/Chicago": "cpt cdt",
    "America/Denver": "mpt mdt",
    "America/Los_Angeles": "ppt pdt",
}
_FIXED = {"est": "-5", "mst": "-7", "pst": "-8", "aest": "+10", "jst": "+9", "kst": "+9"}
_OFFSET = re.compile(r"(?:UTC|GMT) ?[+-] ?(?:1[0-4]|0?\d)(?::?[0-5]\d)?(?!\d)", re.IGNORECASE)


def zone_named(text: str) -> tzinfo | None:
    """The zone in a text such as `MTU (CET/CEST)`, `HourUTC` or `Date (GMT+1)`."""
    for name in re.findall(r"[A-Z][a-z]+/[A-Z]\w+(?:/[A-Z]\w+)?", text):
        with suppress(ZoneInfoNotFoundError, OSError):
            return ZoneInfo(name)
    words = set(words_of(text))
    for zone, names in _CHANGING.items():
        if words & set(names.split()):
            return ZoneInfo(zone)
    if offset := _OFFSET.search(text):
        return fixed_zone(offset[0])
    if "local" in words:
        return None  # as in "converted from UTC to local time"
    if words & {"utc", "gmt"} or plain(text).endswith(("utc", "gmt")):
        return UTC
    return next((fixed_zone(ahead) for name, ahead in _FIXED.items() if name in words), None)
