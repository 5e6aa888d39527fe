"""Relief against need on each constraint, in every hour of the need. Hours that are alike are kept once."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from protocols.calendar import Hour, hours
from protocols.mra import contracted_hours

ZERO, WHOLE = Fraction(0), Fraction(1)


class Share(NamedTuple):
    """The part of an offer's capacity that counts in those hours ending and weekdays."""

    part: Fraction
    hours_ending: frozenset[int]
    days: frozenset[int]


@dataclass(frozen=True)
class Block:
    """`mw` on one constraint, in the listed hours ending and weekdays of a span of days."""

    constraint: str
    first_day: date
    last_day: date
    hours_ending: frozenset[int]
    days: frozenset[int]
    mw: Fraction

    def holds(self, hour: Hour) -> bool:
        in_week = hour.hour_ending in self.hours_ending and hour.date.weekday() in self.days
        return in_week and self.first_day <= hour.date <= self.last_day


def battery_shares(full_hours: Fraction, offered: list[Hour], needs: Sequence[Block]) -> list[Share]:
    """The part of its capacity that a battery can hold through the hours of need in each block of a month's hours.

    `full_hours` is how long it lasts at its whole capacity. It starts each block full, as its standby assumes.
    """
    least: dict[tuple[int, int], Fraction] = {}
    for block in contracted_hours.blocks(offered):
        needed = sum(any(need.holds(hour) for need in needs) for hour in block)
        for hour in block:
            place = hour.date.weekday(), hour.hour_ending
            least[place] = min(least.get(place, WHOLE), full_hours / needed if needed else WHOLE)
    endings: dict[tuple[Fraction, int], set[int]] = {}
    for (day, ending), share in least.items():
        endings.setdefault((share, day), set()).add(ending)
    days: dict[tuple[Fraction, frozenset[int]], set[int]] = {}
    for (share, day), its in endings.items():
        days.setdefault((share, frozenset(its)), set()).add(day)
    return [Share(share, its, frozenset(alike)) for (share, its), alike in days.items()]


@dataclass(frozen=True)
class Candidate:
    """An offer, the RMR unit or a transmission option. It is taken whole or not at all, and only with `requires`.

    Its blocks on one constraint do not overlap. Relief is negative where it loads a constraint.
    """

    key: str
    cents: int
    relief: Sequence[Block]
    requires: str = ""


@dataclass(frozen=True)
class Balance:
    """One constraint in one hour."""

    hour: Hour
    need: Fraction
    relief: Mapping[str, Fraction]

    @property
    def margin(self) -> Fraction:
        return sum(self.relief.values(), ZERO) - self.need


class Coverage:
    """A row for each constraint and set of alike hours. MW are held exactly, as whole numbers of `1 / scale`.

    Where needs overlap, the largest holds. `relief` has a column for each candidate.
    """

    def __init__(self, needs: Sequence[Block], candidates: Sequence[Candidate]) -> None:
        self.keys = [each.key for each in candidates]
        every = hours(min(need.first_day for need in needs), max(need.last_day for need in needs))
        days = np.array([hour.date.toordinal() for hour in every])
        endings = np.array([hour.hour_ending for hour in every])
        weekly = (days - 1) % 7 * 24 + endings - 1
        months = np.array([hour.date.year * 12 + hour.date.month for hour in every])
        patterns: dict[tuple[frozenset[int], frozenset[int]], np.ndarray] = {}

        def places(block: Block) -> np.ndarray:
            if (key := (block.days, block.hours_ending)) not in patterns:
                patterns[key] = np.isin(weekly, [24 * day + ending - 1 for day in key[0] for ending in key[1]])
            first, end = np.searchsorted(days, [block.first_day.toordinal(), block.last_day.toordinal() + 1])
            return first + np.flatnonzero(patterns[key][first:end])

        columns = [sorted(needs, key=lambda need: need.mw), *(each.relief for each in candidates)]
        levels = {ZERO: 0}
        rows: list[np.ndarray] = []
        self.places: list[tuple[str, list[Hour]]] = []
        for constraint in dict.fromkeys(need.constraint for need in needs):
            grid = np.zeros((len(every), len(columns)), np.int32)
            for column, blocks in enumerate(columns):
                for block in blocks:
                    if block.constraint == constraint:
                        grid[places(block), column] = levels.setdefault(block.mw, len(levels))
            alike: dict[tuple[int, bytes], list[int]] = {}
            for place in np.flatnonzero(grid[:, 0]).tolist():
                alike.setdefault((months[place], grid[place].tobytes()), []).append(place)
            rows += [grid[group[0]].copy() for group in alike.values()]
            self.places += [(constraint, [every[place] for place in group]) for group in alike.values()]
        self.scale = lcm(*(level.denominator for level in levels))
        table = np.array(rows, np.int32).reshape(len(rows), len(columns))
        exact = np.array([int(level * self.scale) for level in levels], object)[table]
        self.need, self.relief = exact[:, 0], exact[:, 1:]
        self.floats = np.array([float(level) for level in levels])[table[:, 1:]]
        self.counts = np.array([len(group) for _, group in self.places], object)

    def given(self, chosen: Collection[int]) -> np.ndarray:
        """The relief that those columns give in each row."""
        return self.relief[:, sorted(chosen)].sum(axis=1) if chosen else self.need * 0

    def shortfall_mwh(self, chosen: Collection[int]) -> Fraction:
        """Summed over hours and constraints."""
        return Fraction(int((np.maximum(self.need - self.given(chosen), 0) * self.counts).sum()), self.scale)

    def useful_mwh(self, column: int) -> Fraction:
        """One candidate's relief in the hours of need, counting no more than the need."""
        return Fraction(int((np.minimum(self.relief[:, column], self.need) * self.counts).sum()), self.scale)

    def tightest(self, keys: Collection[str]) -> dict[str, dict[str, list[Balance]]]:
        """For each constraint, the hour with the least margin in each "month" and at each "hour" of the day."""
        chosen = [column for column, key in enumerate(self.keys) if key in keys]
        found: dict[str, dict[str, dict[int, Balance]]] = {}
        for row in np.argsort(self.given(chosen) - self.need, kind="stable"):
            constraint, alike = self.places[row]
            groups = found.setdefault(constraint, {"month": {}, "hour": {}})
            wanted = [("month", alike[0].date.replace(day=1).toordinal(), alike[0])]
            for by, label, hour in [*wanted, *(("hour", hour.hour_ending, hour) for hour in alike)]:
                if label not in groups[by]:
                    relief = {self.keys[each]: Fraction(self.relief[row, each], self.scale) for each in chosen}
                    need = Fraction(self.need[row], self.scale)
                    groups[by][label] = Balance(hour, need, relief)
        return {
            constraint: {by: [group[label] for label in sorted(group)] for by, group in groups.items()}
            for constraint, groups in sorted(found.items())
        }
