"""Reduces `meter` and `baselines` to one row per MRA and interval, in one pass and in integers.

A site's weight is -shift / (1 - loss). Thousands of loss factors have no small common denominator, so there are two
sums. The intervals of events, whose values go into amounts, are summed exactly. The others only have to be compared
with the availability threshold: they are summed with weights cut to 42 bits, which is exact for most MRAs and has a
known error for the rest. An interval that lies within that error of the threshold is read again and summed exactly.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np
import polars as pl

from protocols.calendar import hours
from protocols.columns import Numbering, largest, whole_numbers, widened
from protocols.intervals import slots_of
from protocols.mra.formulas import LOAD_FLOOR
from protocols.mra.terms import Mra, day_number
from protocols.refusals import Refused
from protocols.settlement.case import CASE_TABLES
from protocols.settlement.inputs import Inputs, complete

SITE_SUMS = "site_sums"
"""The key of the result in `Case.tables`. Fractions are stored as hexadecimal text, which has no length limit."""
SCHEMA = pl.Schema(
    {
        "mra": pl.String(),
        "slot": pl.Int64(),
        "readings": pl.Int64(),
        "zeros": pl.Int64(),
        "metered": pl.String(),
        "baseline": pl.String(),
        "denominator": pl.String(),
        "exact": pl.Boolean(),
        "unbaselined": pl.List(pl.String),
    }
)
LIMB_BITS = 21
WEIGHT_BITS = 2 * LIMB_BITS
ROWS_AT_ONCE = 2**14
"""Few enough for the arrays of one step to be in the processor's cache for the next."""
MW_PER_KWH = Fraction(4, 1000)


class SiteSum(NamedTuple):
    """One MRA's interval in effective MW. `baseline` covers the metered sites, and is known in events only."""

    readings: int = 0
    zeros: int = 0
    metered_units: int = 0
    baseline_units: int = 0
    units_per_mw: int = 1
    exact: bool = True
    unbaselined: Sequence[str] = ()

    @property
    def metered(self) -> Fraction:
        return Fraction(self.metered_units, self.units_per_mw)

    @property
    def baseline(self) -> Fraction:
        return Fraction(self.baseline_units, self.units_per_mw)


NO_READINGS = SiteSum()


def sums_of(frame: pl.DataFrame, mra: str, slots: Iterable[int] | None = None) -> dict[int, SiteSum]:
    chosen = (frame["mra"] == mra).to_numpy()
    frame = frame[np.flatnonzero(chosen if slots is None else chosen & np.isin(frame["slot"].to_numpy(), list(slots)))]
    rows = zip(*(frame[name].to_list() for name in SCHEMA.names()[1:]), strict=True)
    return {
        slot: SiteSum(readings, zeros, int(metered, 16), int(base or "0", 16), int(below, 16), exact, lacking or ())
        for slot, readings, zeros, metered, base, below, exact, lacking in rows
    }


class _Weights:
    """One MRA's weights: exactly `shift * multipliers[loss_class] * exact_unit`, and nearly `short * short_unit`."""

    def __init__(self, mra: Mra) -> None:
        sites = mra.sites
        losses, self.loss_class = np.unique(sites.loss, return_inverse=True)
        kept = [10**sites.loss_places - int(loss) for loss in losses]
        common = lcm(*kept)
        self.shift = -sites.shift
        self.multipliers = np.array([common // each for each in kept], dtype=object)
        unit = MW_PER_KWH * Fraction(10**sites.loss_places, 10**sites.shift_places)
        self.exact_unit = unit / common
        bound = (largest(self.shift) + 1) * common // min(kept, default=1)
        self.is_exact = bound < 2**WEIGHT_BITS
        scale = Fraction(common if self.is_exact else Fraction(2**WEIGHT_BITS * min(kept), largest(self.shift) + 1))
        divisors = np.array(kept, dtype=object)[self.loss_class] * scale.denominator
        self.short = (self.shift.astype(object) * scale.numerator // divisors).astype(np.int64)
        self.short_unit = unit / scale


@dataclass
class _Readings:
    """Readings matched to rows of `mra_sites`. A cell is one MRA's interval."""

    member: np.ndarray
    cell: np.ndarray
    kwh: np.ndarray
    places: int

    def where(self, chosen: np.ndarray) -> "_Readings":
        return _Readings(self.member[chosen], self.cell[chosen], self.kwh[chosen], self.places)


def _joined(parts: list[_Readings]) -> _Readings:
    """All the readings at one scale, in cell order."""
    parts = parts or [_Readings(*(np.zeros(0, np.int64),) * 3, 0)]
    places = max(part.places for part in parts)
    kwh = [widened(part.kwh, 10 ** (places - part.places)) * 10 ** (places - part.places) for part in parts]
    member, cell = np.concatenate([part.member for part in parts]), np.concatenate([part.cell for part in parts])
    return _Readings(member, cell, np.concatenate(kwh), places).where(np.argsort(cell, kind="stable"))


def _limbs(numbers: np.ndarray, bits: int) -> Iterator[tuple[int, np.ndarray]]:
    """Pieces of at most `bits` bits, each with the power of two that it stands at."""
    top = max(0, largest(numbers).bit_length() - 1) // bits * bits
    for shift in range(0, top, bits):
        yield shift, ((numbers >> shift) & (2**bits - 1)).astype(np.int64, copy=False)
    yield top, (numbers >> top if top else numbers).astype(np.int64, copy=False)


class _Grid:
    """Places each reading of the month in the cell of every MRA for which its site counts that day."""

    def __init__(self, inputs: Inputs, mras: Sequence[Mra]) -> None:
        self.inputs, self.mras = inputs, mras
        month = hours(inputs.month, inputs.month_end)
        self.origin, self.width = slots_of(month[0]).start, 4 * len(month)
        self.size = self.width * len(mras)
        self._offsets = np.zeros(31 * 64, np.int64)
        for index, hour in enumerate(month):
            self._offsets[(hour.date.day - 1) * 64 + hour.hour_ending * 2 + hour.repeated] = 4 * index - 1
        self.counts = [len(mra.sites.frame) for mra in mras]
        self.starts = np.cumsum([0, *self.counts])
        self.site = pl.concat([mra.sites.frame["site"] for mra in mras])
        self._base = np.repeat(np.arange(len(mras)) * self.width, self.counts)
        self._first = np.concatenate([mra.sites.first for mra in mras])
        self._last = np.concatenate([mra.sites.last for mra in mras])
        self._days = day_number(inputs.month), day_number(inputs.month_end)
        self._dated = bool((self._first > self._days[0]).any() or (self._last < self._days[1]).any())
        self._number = Numbering()
        codes = self._number(self.site)
        known = max(codes.max(initial=-1), self._number(inputs.table("mra_sites")["site"]).max(initial=-1)) + 1
        rank = pl.DataFrame({"code": codes}).select(pl.int_range(pl.len()).over("code")).to_series().to_numpy()
        # A site with several rows has one layer for each. The last entry of a layer serves unknown sites.
        self._layers = np.full((rank.max(initial=0) + 1, known + 1), -1)
        self._layers[rank, codes] = np.arange(len(codes))
        self.strangers: dict[str, int] = {}

    def cell(self, index: int, slot: int) -> int:
        return index * self.width + slot - self.origin

    def read(self, table: str) -> Iterator[_Readings]:
        self.strangers[table] = 0
        for raw in self.inputs.case.bulk.get(table, lambda: iter(()))():
            batch = complete(raw, CASE_TABLES[table])
            day = batch["date"].to_physical().to_numpy()
            if len(day) and not self._days[0] <= day.min() <= day.max() <= self._days[1]:
                batch = batch.filter(pl.col("date").is_between(self.inputs.month, self.inputs.month_end))
                day = batch["date"].to_physical().to_numpy()
            if batch.is_empty():
                continue
            code = self._number(batch["site"])
            self.strangers[table] += int(np.count_nonzero(code >= self._layers.shape[1] - 1))
            hour = (day - self._days[0]) * 64 + batch["hour_ending"].to_numpy() * 2
            if batch["repeated"].any():
                hour += batch["repeated"].to_numpy()
            kwh, places = whole_numbers(batch["kwh"])
            columns = code, day, hour, batch["interval"].to_numpy(), kwh
            for start in range(0, len(batch) if len(self.site) else 0, ROWS_AT_ONCE):
                yield from self._placed(places, *(each[start : start + ROWS_AT_ONCE] for each in columns))

    def _placed(self, places: int, *columns: np.ndarray) -> Iterator[_Readings]:
        code, day, hour, interval, kwh = columns
        offset = self._offsets.take(hour) + interval
        for layer in self._layers:
            member = layer.take(code, mode="clip")
            counts = member >= 0
            if self._dated and counts.any():
                counts &= (self._first.take(member) <= day) & (day <= self._last.take(member))
            if counts.any():
                readings = _Readings(member, self._base.take(member) + offset, kwh, places)
                yield readings if counts.all() else readings.where(counts)

    def collect(self, table: str, wanted: np.ndarray) -> _Readings:
        return _joined([part.where(wanted.take(part.cell)) for part in self.read(table)])


class _Scan:
    """The pass over `meter`: counts, short sums, and the readings of the `wanted` cells."""

    def __init__(self, grid: _Grid, weights: list[_Weights], wanted: np.ndarray) -> None:
        self.readings, self.zeros = np.zeros(grid.size, np.int64), np.zeros(grid.size, np.int64)
        limbs = list(_limbs(np.concatenate([each.short for each in weights]), LIMB_BITS))
        kwh_bits = 62 - LIMB_BITS - max(grid.counts).bit_length()
        sums: dict[tuple[int, int, int], np.ndarray] = {}
        peaks, kept = {0: 0}, []
        for part in grid.read("meter"):
            np.add.at(self.readings, part.cell, 1)
            np.add.at(self.zeros, part.cell[part.kwh == 0], 1)
            peaks[part.places] = max(peaks.get(part.places, 0), largest(part.kwh))
            kept.append(part.where(np.flatnonzero(wanted.take(part.cell))))
            for kwh_shift, kwh in _limbs(part.kwh, kwh_bits):
                for weight_shift, weight in limbs:
                    key = (part.places, kwh_shift, weight_shift)
                    if key not in sums:
                        sums[key] = np.zeros(grid.size, np.int64)
                    np.add.at(sums[key], part.cell, weight.take(part.member) * kwh)
        self.places = max(peaks)
        self.peak = max(peak * 10 ** (self.places - places) for places, peak in peaks.items())
        self.sums = np.zeros(grid.size, object)
        for (places, *shifts), partial in sums.items():
            self.sums += partial.astype(object) * (10 ** (self.places - places) << sum(shifts))
        self.kept = _joined(kept)


def _exact_sums(grid: _Grid, weights: list[_Weights], readings: _Readings) -> dict[int, Fraction]:
    """Effective MW by cell. Sites with one loss factor are added up first, in machine integers where they fit."""
    found = {}
    cells, starts = np.unique(readings.cell, return_index=True)
    for cell, start, stop in zip(cells.tolist(), starts, [*starts[1:], len(readings.cell)], strict=False):
        index = cell // grid.width
        own, member, kwh = weights[index], readings.member[start:stop] - grid.starts[index], readings.kwh[start:stop]
        products = widened(own.shift[member], max(1, largest(kwh)) * len(kwh)) * kwh
        by_class = np.zeros(len(own.multipliers), products.dtype)
        np.add.at(by_class, own.loss_class[member], products)
        found[cell] = by_class.astype(object).dot(own.multipliers) * own.exact_unit / 10**readings.places
    return found


def _undecided(grid: _Grid, weights: list[_Weights], scan: _Scan) -> np.ndarray:
    """The cells whose short sum is too near the availability threshold to tell on which side the load lies."""
    near = np.zeros(grid.size, bool)
    for index, (mra, own) in enumerate(zip(grid.mras, weights, strict=True)):
        if own.is_exact or mra.kind != "demand_response":
            continue
        floor = mra.parameter(LOAD_FLOOR).value * 10**scan.places / own.short_unit
        thresholds = {day: floor * mra.obligation(day).value // 1 for day in {hour.date for hour in mra.hours}}
        firsts = np.array([grid.cell(index, slots_of(hour).start) for hour in mra.hours], np.int64)
        cells = (firsts[:, None] + np.arange(4)).ravel()
        limits = np.array([thresholds[hour.date] for hour in mra.hours], object).repeat(4)
        near[cells] = abs(scan.sums[cells] - limits) <= scan.readings[cells].astype(object) * scan.peak + 1
    return near & (scan.readings > 0)


def read_through(inputs: Inputs, tables: Iterable[str]) -> None:
    """Note the faults of bulk tables that nothing else will read."""
    for table in sorted(tables):
        try:
            for _ in inputs.case.bulk[table]():
                pass
        except Refused as refusal:
            inputs.problems |= dict.fromkeys(refusal.problems)


def sum_sites(inputs: Inputs, mras: Sequence[Mra], measured: Mapping[str, Iterable[int]]) -> pl.DataFrame:
    """`measured` lists, by MRA, the slots that lie in a deployment period."""
    if not mras:
        read_through(inputs, inputs.case.bulk)
        return pl.DataFrame(schema=SCHEMA)
    grid, weights = _Grid(inputs, mras), [_Weights(mra) for mra in mras]
    wanted, needs_baseline = np.zeros(grid.size, bool), np.zeros(grid.size, bool)
    for index, mra in enumerate(mras):
        cells = [grid.cell(index, slot) for slot in measured.get(mra.name, ())]
        wanted[cells], needs_baseline[cells] = True, mra.kind == "demand_response"
    scan = _Scan(grid, weights, wanted)
    metered = _exact_sums(grid, weights, scan.kept)
    if (again := _undecided(grid, weights, scan) & ~wanted).any():
        metered |= _exact_sums(grid, weights, grid.collect("meter", again))

    loads, bases = scan.kept.where(needs_baseline[scan.kept.cell]), grid.collect("baselines", needs_baseline)
    load_keys, base_keys = (pl.Series(each.cell * len(grid.site) + each.member) for each in (loads, bases))
    baseline = _exact_sums(grid, weights, bases.where(base_keys.is_in(load_keys.implode()).to_numpy()))
    lacking = loads.where(~load_keys.is_in(base_keys.implode()).to_numpy())
    by_cell = pl.DataFrame({"cell": lacking.cell, "site": grid.site.gather(lacking.member)}).group_by("cell")
    unbaselined = dict(by_cell.agg(pl.col("site").sort()).iter_rows())
    for table, count in grid.strangers.items():
        if count:
            inputs.warn(f"Rows of {table} not used because their site is not in mra_sites: {count:,}.")

    rows = []
    readings, zeros, sums = scan.readings.tolist(), scan.zeros.tolist(), scan.sums.tolist()
    for index, (mra, own) in enumerate(zip(mras, weights, strict=True)):
        top, bottom = (own.short_unit / 10**scan.places).as_integer_ratio()
        name, shift, rest = mra.name, grid.cell(index, 0), ("", f"{bottom:x}", own.is_exact, None)
        for slot in sorted({*measured.get(name, ()), *(slot for hour in mra.hours for slot in slots_of(hour))}):
            if (cell := slot + shift) in metered:
                load, base = metered[cell], baseline.get(cell, Fraction(0))
                below = lcm(load.denominator, base.denominator)
                values = (f"{int(load * below):x}", f"{int(base * below):x}", f"{below:x}", True)
                rows.append((name, slot, readings[cell], zeros[cell], *values, unbaselined.get(cell)))
            elif readings[cell]:
                rows.append((name, slot, readings[cell], zeros[cell], f"{sums[cell] * top:x}", *rest))
    columns = zip(*rows, strict=True) if rows else [()] * len(SCHEMA)
    return pl.DataFrame(dict(zip(SCHEMA, columns, strict=True)), schema=SCHEMA)
