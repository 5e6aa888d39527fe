import random
from datetime import date
from fractions import Fraction as F

import pytest

from formats.frames import from_rows
from protocols.reference import evaluate
from protocols.refusals import Refused
from protocols.supplemental import curves
from protocols.supplemental.dispatch import Constraint, Unit, dispatch
from protocols.supplemental.example import five_bus
from protocols.supplemental.payments import outcome
from protocols.supplemental.sced import mitigated, three_steps
from protocols.supplemental.system import system_of
from protocols.supplemental.tables import INPUTS

CAP = "Q=100,200,300 P=20,30,50"
BY_520 = "MOC=60 MOF=-20 MOC_AT_LSL=50 MITIGATION_MARGIN=0.01"
SWCAP = F(5000)


def value(call):
    name, *pairs = call.split()
    return evaluate(name, dict(pair.split("=") for pair in pairs), date(2024, 1, 1)).value


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (f"SRDSTWCOST {CAP} BPSTW=150", 25),
        ("SRDSTWCOST Q1=100 P1=20 Q2=200 P2=30 BPSTW=150", 25),
        ("SRDSTWCOST Qj=100 Pj=20 Qj+1=200 Pj+1=30 BPSTW=150", 25),
        (f"SRDSTHCOST {CAP} BPSTH=250", 40),
        (f"SRDSTHCOST {CAP} BPSTH=300", 50),
        ("SRDSTHCOST Qk=200 Pk=30 Qk+1=300 Pk+1=50 BPSTH=250", 40),
        (f"ARMOCCBP23 {CAP} BPSTW=150 BPSTH=250", 1375 + 1750),
        (f"ARMOCCBP23 {CAP} BPSTW=120 BPSTH=160", 40 * 24),
        (f"ARMOCCBP32 {CAP} BPSTW=300 BPSTH=100", 2500 + 4000),
        ("SRDIADDREV RTLMP=40 BPSTW=150 BPSTH=250 ARMOCCBP23=3125", 875),
        (f"SRDIADDREV {CAP} RTLMP=40 BPSTW=150 BPSTH=250", 875),
        (f"SRDIADDREV {CAP} RTLMP=40 BPSTW=250 BPSTH=150", 0),
        ("SRDDADDREV RTLMP=25 BPSTW=250 BPSTH=150 ARMOCCBP32=3125", 625),
        (f"SRDDADDREV {CAP} RTLMP=25 BPSTW=250 BPSTH=150", 625),
        ("SRDIAMT RNWF=1 SRDIADDREV=875", "-218.75"),
        ("SRDIAMT TLMP=300,600 SRDIADDREV=1200,0", -100),
        ("SRDDAMT RNWF=0.25,0.75 SRDDADDREV=400,800", -175),
        ("SRDDAMT TLMP=900 SRDDADDREV=625", "-156.25"),
        ("SRDAMTQSETOT SRDIAMT=-200,-10 SRDDAMT=-5", -215),
        ("SRDAMTTOT SRDAMTQSETOT=-215,-785", -1000),
        ("LASRDAMT SRDAMTTOT=-1000 LRS=0.3", 300),
        ("LASRDAMT SRDAMTTOT=-1000 SRDCSAMTTOT=400 LRS=0.3", 180),
        ("PTMW RELAXED_MW=100,40 DEPLOYED_MW=50", 190),
        ("SRDPTMW RNWF=0.5,0.5 PTMW=100,300", 200),
        ("SRDPTMW TLMP=300,600 PTMW=0,150", 100),
        ("SRDSF RUCSFADJ=30", 30),
        ("SRDSFTOT SRDSF=30,10", 40),
        ("SRDSFRS SRDSF=30 SRDSFTOT=40", "0.75"),
        ("SRDSFRS SRDSF=0 SRDSFTOT=0", 0),
        ("SRDCSAMT SRDSFRS=0.75 SRDAMTTOT=-1000 SRDSF=30 SRDPTMW=200", 300),
        ("SRDCSAMT SRDSFRS=0.75 SRDAMTTOT=-1000 SRDSF=30 SRDPTMW=50", 750),
        ("SRDCSAMTTOT SRDCSAMT=300,100", 400),
        ("MITIGATED_PRICE OFFER_PRICE=900 REFERENCE_LMP=35 MOC=60 MOF=-20", 60),
        ("MITIGATED_PRICE OFFER_PRICE=900 REFERENCE_LMP=80 MOC=60 MOF=-20", 80),
        ("MITIGATED_PRICE OFFER_PRICE=-250 REFERENCE_LMP=-30 MOC=60 MOF=-20", -30),
        (f"MITIGATED_PRICE OFFER_PRICE=900 REFERENCE_LMP=80 {BY_520} MITIGATED=Y", "80.5"),
        (f"MITIGATED_PRICE OFFER_PRICE=900 REFERENCE_LMP=35 {BY_520} MITIGATED=Y", 60),
        (f"MITIGATED_PRICE OFFER_PRICE=900 REFERENCE_LMP=80 {BY_520} MITIGATED=N", 900),
        (f"MITIGATED_PRICE OFFER_PRICE=-99 REFERENCE_LMP=80 {BY_520} MITIGATED=N", -20),
        ("WITHIN_BAND OUTPUT_MW=210 BPSTW=200 X=5 Y=5", 1),
        ("WITHIN_BAND OUTPUT_MW=44.9 BPSTW=50 X=5 Y=5", 0),
    ],
)
def test_formula(call, expected):
    assert value(call) == F(expected)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (f"SRDSTWCOST {CAP} BPSTW=99", "off the curve"),
        ("SRDSTWCOST Q=2,1 P=1,2 BPSTW=1", "must rise"),
        ("SRDSTWCOST Q=1,2 P=1 BPSTW=1", "one price"),
        ("SRDSTWCOST Q1=1 Q3=2 P=1,2 BPSTW=1", "no variable Q3"),
        (f"ARMOCCBP23 {CAP} BPSTW=250 BPSTH=150", "other order"),
    ],
)
def test_formula_refuses(call, cause):
    with pytest.raises(Refused, match=cause):
        value(call)


def points(text):
    return [tuple(map(F, pair.split(":"))) for pair in text.split()]


def test_proxy_offer_curves():
    lsl, hsl = F(50), F(200)
    assert curves.scheduled(F(120), lsl, hsl, SWCAP) == points("50:-250 120:-249.99 121:4999.99 200:5000")
    assert curves.scheduled(hsl, lsl, hsl, SWCAP) == points("50:-250 200:-249.99")
    assert curves.wind(F(0), hsl, SWCAP) == points("0:-250 199:-249.99 200:5000")
    assert curves.extended(points("80:20 150:30"), lsl, hsl, SWCAP) == points(
        "50:-250 79:-249.99 80:20 150:30 151:4999.99 200:5000"
    )
    assert curves.extended(points("51:20 199:30"), lsl, hsl, SWCAP) == points("50:-250 51:20 199:30 200:5000")
    assert curves.dynamic(points("0:0 200:20"), points("0:30 200:50"), F(100), lsl, hsl) == points(
        "50:5 100:10 101:40.1 200:50"
    )


def solved(rows, band=(5, 5), margin=None):
    system = system_of({name: from_rows(INPUTS[name], each) for name, each in rows.items()}, SWCAP, margin)
    steps = [three_steps(system, interval) for interval in system.intervals]
    return steps, outcome(system, steps, *map(F, band))


def test_the_five_bus_case_gives_its_known_prices():
    steps, _ = solved(five_bus())
    known = dict(zip("ABCDE", map(F, ["16.98", "26.38", "30.00", "39.94", "10.00"]), strict=True))
    assert steps[0].reference.lmps == steps[0].sent.lmps == steps[0].priced.lmps == known
    assert list(steps[0].sent.base_points.values()) == [40, 170, F("323.49"), 0, F("466.51")]
    assert abs(steps[0].sent.flows["DE"]) == 240


def offers(name, text, curve="offer"):
    return [{"resource": name, "curve": curve, "mw": int(mw), "price": int(price)} for mw, price in points(text)]


def unit(name, lsl, hsl, bus="X", **more):
    return {"resource": name, "qse": "G", "bus": bus, "lsl_mw": lsl, "hsl_mw": hsl, **more}


def held_unit(**more):
    """An RMR unit's 100 MW hold GAS at 150 MW. Without them it would run at 250 MW, where it offers $40."""
    return {
        "offers": [*offers("GAS", "100:20 200:30 300:50"), *offers("RMR", "0:900 150:900")],
        "limits": [unit("GAS", 100, 300, **more), unit("RMR", 100, 150, deployment="rmr")],
        "load": [{"qse": "L1", "bus": "X", "mw": 50}, {"qse": "L2", "bus": "X", "mw": 200}],
        "shortfalls": [{"qse": "L1", "shortfall_mw": 20}],
    }


def test_an_increase_is_paid_and_charged_both_ways():
    steps, found = solved(held_unit())
    assert (steps[0].sent.lmps["X"], steps[0].priced.lmps["X"]) == (25, 40)
    gas, rmr = found.moves
    assert (gas.sent, gas.priced, gas.revenue.value, rmr.unpaid) == (150, 250, 875, "Deployed by ERCOT")
    assert (found.total.value, found.price_taker_mw.value) == (F("-218.75"), 100)
    # L1's charge is capped at 2 x 20 / 100 of the total. The other $131.25 goes by load.
    assert {each.qse: (each.by_load.value, each.capacity_short.value, each.uplift.value) for each in found.charges} == {
        "G": (0, 0, 0),
        "L1": (F("43.75"), F("87.50"), F("26.25")),
        "L2": (175, 0, 105),
    }


def test_the_band_decides_who_followed():
    assert solved(held_unit(output_mw=158), band=(5, 5))[1].moves[0].unpaid == "Outside the band"
    assert solved(held_unit(output_mw=158), band=(5, 8))[1].total.value == F("-218.75")


def test_a_train_is_paid_for_its_resource():
    assert [each.resource for each in solved(held_unit(train="CC1"))[1].payments] == ["CC1"]


def test_load_added_back_beyond_all_capacity_is_priced_at_the_cap():
    rows = held_unit()
    rows["load"][0]["recalled_mw"] = 500
    steps, found = solved(rows)
    assert (steps[0].reference.lmps["X"], steps[0].priced.lmps["X"]) == (40, SWCAP)
    assert found.moves[0].revenue.value == 5000 * 150 - 1375 - 4000


@pytest.mark.parametrize(
    ("competitive", "cap", "margin", "marked", "price"),
    [
        (False, 60, None, False, 60),
        (True, 60, None, False, 900),
        (False, 10, F("0.01"), True, F("20.1")),  # NPRR520: the Reference LMP and 1% of the cap at LSL
        (False, 10, F("0.01"), False, 900),
    ],
)
def test_an_offer_behind_a_non_competitive_constraint_is_capped(competitive, cap, margin, marked, price):
    steps, found = solved(
        {
            "offers": [
                *offers("FAR", "0:20 500:20"),
                *offers("NEAR", "0:900 500:900"),
                *offers("NEAR", f"0:{cap}", "cap"),
            ],
            "limits": [unit("FAR", 0, 500), unit("NEAR", 0, 500, bus="Y", mitigated=marked)],
            "load": [{"qse": "L", "bus": "Y", "mw": 300}],
            "constraints": [{"constraint": "XY", "limit_mw": 100, "competitive": competitive}],
            "shift_factors": [{"constraint": "XY", "bus": "Y", "shift_factor": -1}],
        },
        margin=margin,
    )
    assert steps[0].priced.lmps == {"X": 20, "Y": price}
    assert (steps[0].priced.shadow_prices, steps[0].sent.base_points["NEAR"]) == ({"XY": price - 20}, 200)
    assert found.total.value == 0


def test_a_mitigated_curve_bends_where_the_offer_crosses_the_cap():
    rows = held_unit() | {"offers": [*offers("GAS", "100:20 300:60"), *offers("GAS", "0:45", "cap")]}
    rows["limits"] = rows["limits"][:1]
    system = system_of({name: from_rows(INPUTS[name], each) for name, each in rows.items()}, SWCAP)
    curve = mitigated(system.intervals[0].generators[0], F(30))
    assert [curves.price_at(curve, F(mw)) for mw in (100, 200, 225, 260, 300)] == [20, 40, 45, 45, 45]


def test_equal_offers_share_in_proportion():
    units = [Unit("A", "X", points("0:30 100:30")), Unit("B", "X", points("0:30 300:30"))]
    assert dispatch(units, {"X": F(100)}, []).base_points == {"A": 25, "B": 75}


@pytest.mark.parametrize("seed", range(12))
def test_each_unit_runs_where_its_offer_meets_its_price(seed):
    draw, units = random.Random(seed), []
    for n in range(12):
        mw, prices = sorted(draw.sample(range(5, 300), 4)), sorted(draw.choices(range(10, 60, 5), k=4))
        offer = curves.extended([(F(q), F(p)) for q, p in zip(mw, prices, strict=True)], F(0), F(320), SWCAP)
        units.append(Unit(f"G{n}", "WXYZ"[n % 4], offer))
    lines = [Constraint(f"C{n}", F(40), True, {bus: F(draw.randint(-9, 9), 10) for bus in "WXY"}) for n in range(3)]
    load = {bus: F(draw.randint(100, 850)) for bus in "WXYZ"}
    found, step = dispatch(units, load, lines), F(1, 50)
    assert abs(sum(found.base_points.values()) - sum(load.values())) < F(1, 10)
    assert all(abs(flow) == 40 or (abs(flow) < 40 and not found.shadow_prices[c]) for c, flow in found.flows.items())
    for each in units:
        mw, lmp = found.base_points[each.name], found.lmps[each.bus]
        assert mw == 0 or curves.price_at(each.curve, mw - step) <= lmp + step
        assert mw == 320 or curves.price_at(each.curve, mw + step) >= lmp - step


@pytest.mark.parametrize(
    ("table", "change", "cause"),
    [
        ("offers", {"price": 35}, "curve of GAS must rise"),
        ("offers", {"price": -251}, "from -\\$250"),
        ("offers", {"resource": "GHOST"}, "GHOST is not in the resource limits"),
        ("limits", {"deployment": "ruc"}, "must start at 0 MW"),
        ("limits", {"ldl_mw": 90}, "LSL ≤ LDL"),
        ("load", {"seconds": 300}, "300 seconds, not 900"),
        ("load", {"mw": -1}, "Give 0 to"),
        ("load", {"mw": 900}, "Step 2: the load is 1100 MW, and the Resources can give 200 to 450 MW"),
    ],
)
def test_bad_input_is_refused_with_its_cause(table, change, cause):
    rows = held_unit()
    rows[table][0] |= change
    with pytest.raises(Refused, match=cause):
        solved(rows)
