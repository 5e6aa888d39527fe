"""Long IDs that a spreadsheet has rounded, and then saved with every digit showing."""

import math
from collections import defaultdict
from collections.abc import Iterable

from formats.findings import quoted

KEPT_DIGITS = 15
SURE_DIGITS = 6
"""Real IDs show this many zeros, and no other digit, past the fifteenth once in a million files."""
UNLIKELY = 0.001

ADVICE = "Format the column as Text, then paste or import the IDs again."


def rounded_digits(names: Iterable[str]) -> int:
    """How many digits these distinct IDs have past the fifteenth, if every one of those digits is zero."""
    tails = "".join(name[KEPT_DIGITS:] for name in names if name.isdecimal())
    return 0 if tails.strip("0") else len(tails)


def _by_chance(found: int, expected: float) -> float:
    """Chernoff's bound on meeting at least `found` of something rare."""
    return math.exp(found - expected + found * math.log(expected / found)) if found > expected else 1


def doubt_about(names: Iterable[str]) -> str:
    """A warning if, among whole IDs, more end in zeros past the fifteenth digit than chance would give."""
    by_length = defaultdict(list)
    for name in names:
        if len(name) > KEPT_DIGITS and name.isdecimal():
            by_length[len(name)].append(name)
    suspects = []
    for length, alike in by_length.items():
        zeroed = [name for name in alike if not name[KEPT_DIGITS:].strip("0")]
        if _by_chance(len(zeroed), len(alike) * 0.1 ** (length - KEPT_DIGITS)) < UNLIKELY:
            suspects += zeroed
    if not suspects:
        return ""
    return (
        f"IDs with only zeros after the 15th digit, such as {quoted(min(suspects))}: {len(suspects):,}. "
        "Check that a spreadsheet has not rounded them."
    )
