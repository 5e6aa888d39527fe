"""A battery MRA's standby is reduced where it starts a block of Contracted Hours with too little charge."""

from collections.abc import Sequence
from fractions import Fraction

from protocols.calendar import Hour
from protocols.exact import Exact, plain
from protocols.formula import Quantity, given
from protocols.mra import formulas as f
from protocols.mra.contracted_hours import blocks
from protocols.mra.terms import Mra
from protocols.settlement.inputs import cell, hour_in


def battery_factors(mra: Mra) -> dict[Hour, Quantity]:
    """The factor of each Contracted Hour of the settled days. There are none unless the MRA is a battery."""
    listed, case = mra.inputs.rows("mra_batteries", mra.name), mra.inputs.case
    readings = {hour_in(row): row for row in mra.inputs.in_month("state_of_charge", mra.name)}
    if not listed:
        if readings:
            mra.warn("Its state of charge is not used, because it is not in mra_batteries.")
        return {}
    full, missing, overfull = Fraction(listed[0]["storage_mwh"]), 0, 0
    found: dict[Hour, Quantity] = {}
    for block in blocks([hour for hour in mra.hours if case.first_day <= hour.date <= case.last_day]):
        row, where = readings.get(block[0]), f"the block from {block[0]}"
        charge = cell("SOC", "state_of_charge", row, "mwh", f"the start of {block[0]}")
        missing += row is None
        if charge.value > full:
            overfull += 1
            charge = given("SOC", full, f"Its storage, which {charge.source} exceeds", charge.where)
        if row is None and case.run == "initial":
            factor = given("BATTERY_FACTOR", 1, "No state of charge yet: 1 in an initial run")
        else:
            length = given("BLOCK_HOURS", len(block), "Contracted Hours in a row on the day")
            factor = f.BATTERY_FACTOR(SOC=charge, MRACCAP=mra.monthly("MRACCAP", "capacity_mw"), BLOCK_HOURS=length)
        found |= dict.fromkeys(block, factor.at(where))
    if missing:
        effect = "paid in full for now" if case.run == "initial" else "counted as empty"
        mra.warn(f"Blocks with the state of charge missing, {effect}: {missing:,}.")
    if overfull:
        mra.warn(f"Blocks with a state of charge above its {plain(full)} MWh, counted as full: {overfull:,}.")
    return found


def when_full(storage_mwh: Exact, capacity_mw: Exact, hours: Sequence[Hour]) -> Quantity | None:
    """The most that a full battery earns in the longest block of those hours."""
    longest = max(map(len, blocks(list(hours))), default=0)
    return f.BATTERY_FACTOR(SOC=storage_mwh, MRACCAP=capacity_mw, BLOCK_HOURS=longest) if longest else None
