import random
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import pytest

from protocols.calendar import hours
from protocols.mra.contracted_hours import contracted_hours, parse_days, parse_hours_ending
from protocols.procurement.award import least_cost
from protocols.procurement.expected_cost import Assumptions, offer_cost, rmr_cost
from protocols.procurement.relief import Block, Candidate, battery_shares

FIRST, LAST = date(2027, 10, 30), date(2027, 11, 7)
ALL_HOURS, ALL_DAYS = frozenset(range(1, 25)), frozenset(range(7))


def flat(mw):
    return [Block("North", FIRST, LAST, ALL_HOURS, ALL_DAYS, Fraction(mw))]


EXAMPLE = [
    Candidate("A", 900_000_00, flat(12)),
    Candidate("B", 500_000_00, flat(9)),
    Candidate("C", 800_000_00, flat(11), requires="D"),
    Candidate("D", 250_000_00, flat("2.2")),
    Candidate("RMR", 1_600_000_00, flat(32)),
]


def test_twenty_mw_go_to_a_and_b_because_c_comes_only_with_d():
    outcome = least_cost(flat(20), EXAMPLE)
    assert (outcome.best.keys, outcome.best.cents) == (("A", "B"), 1_400_000_00)
    assert [each.keys for each in outcome.runners_up] == [("B", "C", "D"), ("RMR",), ("A", "C", "D")]
    assert outcome.losses["C"].with_it.cents == 1_550_000_00


def test_twenty_three_mw_go_to_the_rmr_unit():
    assert least_cost(flat(23), EXAMPLE).best.keys == ("RMR",)


def test_a_need_missed_by_less_than_the_solvers_tolerance_is_not_covered():
    assert least_cost(flat("21.000000000001"), EXAMPLE).best.keys == ("B", "C", "D")


def test_the_shortfall_counts_the_repeated_hour():
    outcome = least_cost(flat(70), EXAMPLE)
    assert outcome.shortfall_mwh == Fraction("3.8") * (9 * 24 + 1)
    assert least_cost(flat(1), []).shortfall_mwh == 9 * 24 + 1


def random_block(draw, constraint, low, high):
    first, last = sorted(draw.choices([FIRST, FIRST, date(2027, 11, 2), LAST, LAST], k=2))
    endings = frozenset(draw.sample(range(1, 5), draw.randint(2, 4)))
    days = frozenset(draw.sample(range(7), draw.randint(5, 7)))
    block = (first, last, endings, days) if draw.random() < 0.5 else (FIRST, LAST, frozenset(range(1, 5)), ALL_DAYS)
    return Block(constraint, *block, Fraction(draw.randint(low, high), 10))


def mw_in(blocks, constraint, hour):
    return [
        int(10 * each.mw)
        for each in blocks
        if each.constraint == constraint and each.first_day <= hour.date <= each.last_day
        if hour.hour_ending in each.hours_ending and hour.date.weekday() in each.days
    ]


@pytest.mark.parametrize("seed", range(40))
def test_the_optimizer_equals_brute_force(seed):
    draw, keys = random.Random(seed), "abcdefg"
    needs = [random_block(draw, constraint, 10, 150) for constraint in "NNS"]
    candidates = [
        Candidate(
            key,
            draw.randint(1, 10**9),
            [random_block(draw, constraint, -15, 120) for constraint in "NS"],
            draw.choice(keys.replace(key, "z")) if draw.random() < 0.2 else "",
        )
        for key in keys
    ]
    exclusive = [set(draw.sample(keys, 2)) for _ in range(2)]
    cells = [
        (max(needed), {each.key: sum(mw_in(each.relief, constraint, hour)) for each in candidates})
        for constraint in "NS"
        for hour in hours(FIRST, LAST)
        if (needed := mw_in(needs, constraint, hour))
    ]
    allowed = []
    for taken in (each for size in range(8) for each in combinations(candidates, size)):
        names = {each.key for each in taken}
        if all(each.requires in {"", *names} for each in taken) and all(len(pair & names) < 2 for pair in exclusive):
            short = sum(max(0, need - sum(relief[name] for name in names)) for need, relief in cells)
            allowed.append((short, sum(each.cents for each in taken), names))
    allowed.sort(key=lambda each: each[:2])

    outcome = least_cost(needs, candidates, exclusive)

    assert outcome.shortfall_mwh * 10 == allowed[0][0]
    if not outcome.shortfall_mwh:
        covers, ranked = [(cents, names) for short, cents, names in allowed if not short], []
        for cents, names in covers:
            if not any(better <= names for _, better in ranked):
                ranked.append((cents, names))
        assert [(each.cents, set(each.keys)) for each in [outcome.best, *outcome.runners_up]] == ranked[:4]
        for key, loss in outcome.losses.items():
            if loss.cause != "no_relief":
                cheapest = next((cents for cents, names in covers if key in names), None)
                assert (loss.with_it and loss.with_it.cents) == cheapest


ASSUMED = Assumptions(events_per_month=2, hours_per_event=3, fuel_price=Decimal("3.5"), energy_price=60)


@pytest.mark.parametrize(
    ("kind", "net_price"), [("demand_response", 44), ("other_generation", -16), ("generation_resource", -16)]
)
def test_an_offer_costs_what_settlement_would_pay(kind, net_price):
    terms = {"event_price": 1000, "startup_fuel_mmbtu": 300, "variable_price": 40, "heat_rate": 11}
    month = {"standby_price": 12, "capacity_mw": 10, "capex": 5000}
    weekdays = contracted_hours("15-18", "Mon-Fri", date(2024, 8, 1))
    assert offer_cost(kind, terms | {"fuel_adder": Decimal("0.5")}, [(month, weekdays)], ASSUMED) == {
        "MRASBAMT": 12 * 10 * 22 * 4,
        "MRACAPEXAMT": 5000,
        "MRADEAMT": 2 * 4 * 300,
        "MRAVAMT": 6 * 10 * net_price,
    }


def test_the_rmr_unit_earns_its_incentive_and_gives_back_its_sales():
    unit = {"eligible_cost": 1_000_000, "capital_cost": 500_000, "capacity_mw": 100, "heat_rate": 11}
    unit |= {"startup_fuel_mmbtu": 300, "fuel_adder": Decimal("0.5")}
    assert rmr_cost(unit, [hours(FIRST, LAST)], ASSUMED, FIRST) == {
        "RMRSBAMT": 1_600_000,
        "RMREAMT": 2 * 4 * 300 + 6 * 100 * 44,
        "RMRAAMT": -6 * 100 * 60,
    }


def test_a_battery_shares_its_storage_among_the_hours_of_need_in_each_block():
    august = date(2024, 8, 1)
    need = Block("North", august, date(2024, 8, 31), parse_hours_ending("8,15-18"), parse_days("Mon-Fri"), Fraction(1))
    offered = contracted_hours("7-9,14-20", "Mon-Sat", august)
    assert set(battery_shares(Fraction(3), offered, [need])) == {
        (1, parse_hours_ending("7-9"), parse_days("Mon-Fri")),
        (Fraction(3, 4), parse_hours_ending("14-20"), parse_days("Mon-Fri")),
        (1, parse_hours_ending("7-9,14-20"), parse_days("Sat")),
    }
