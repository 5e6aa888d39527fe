"""The edges of each reading, as changes to the worked day. Expected values are worked out by hand."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal as D
from fractions import Fraction

import polars as pl
import pytest

from protocols.calendar import Hour, hours, month_end, months
from protocols.engine import explain, settle, slice_case
from protocols.mra.measurement import measure_events, measure_test, monthly_availability, rolling_availability
from protocols.parameters import supposing
from protocols.refusals import Refused
from protocols.rmr.formulas import RMRHREAF_BY_HOUR
from protocols.settlement.case import Case
from tests.protocols.cases import DAY, added, amounts, at, edited, factor, rows, with_rows, without, worked

MRA = "ASH_RETAIL"


def warnings(case):
    return "\n".join(map(str, settle(case).warnings))


def test_an_event_is_measured_without_prices_or_load():
    [event] = measure_events(with_rows(worked(), prices=[], load=[]), MRA)
    assert [(each.factor.value, each.fraction.value, each.counted) for each in event.intervals] == [
        (D("0.9"), Fraction(1, 3), True),
        (D("0.9"), 1, True),
        (D("0.8"), 1, True),
        (1, Fraction(1, 3), False),
    ]
    assert (event.factor.value, event.squared, event.passed) == (D("0.857"), True, False)


def test_the_test_before_the_term_is_scored_like_an_event():
    september = date(2024, 9, 1)
    case = edited(worked(), "mras", start_date=september, stop_date=date(2024, 9, 30))
    case = with_rows(edited(case, "mra_months", month=september), events=[])
    assert measure_test(case, MRA, at("16:10"), at("17:20")).factor.value == D("0.857")


def test_a_waiver_leaves_the_factor_unsquared():
    assert factor(edited(worked(), "mra_months", squaring_waived=True), "MRAEPRF") == D("0.857")


def test_an_event_without_a_full_interval_takes_the_earlier_factor_and_keeps_its_mraipf():
    results = [{"mra": MRA, "month": date(2024, n, 1), "event_factor": D(n) / 10} for n in (6, 7, 8)]
    case = added(edited(worked(), "events", recalled_at=at("16:45")), mra_results=results)
    assert factor(case, "MRAEPRF") == D("0.7")
    assert amounts(case, "MRAVAMT") == {17: D("-225.00")}


@pytest.mark.parametrize(("run", "expected"), [("initial", 1), ("final", 0)])
def test_an_event_without_readings(run, expected):
    assert factor(with_rows(worked(run), meter=[]), "MRAEPRF") == expected


def test_an_event_outside_the_contracted_hours_has_no_effect():
    case = edited(worked(), "events", instructed_at=at("08:00"), recalled_at=at("14:00"))
    assert amounts(case, "MRADEAMT") == {}
    assert monthly_availability(case, MRA).counted == 16


def test_two_events_in_one_hour_are_each_paid():
    events = [("16:00", "16:05"), ("16:20", "16:25")]
    case = with_rows(
        worked(), events=[{"mra": MRA, "kind": "test", "instructed_at": at(a), "recalled_at": at(b)} for a, b in events]
    )
    assert amounts(case, "MRADEAMT") == {17: D("-2000.00")}


def test_an_exclusion_leaves_out_each_interval_that_it_overlaps():
    found = monthly_availability(
        added(worked(), exclusions=[{"mra": MRA, "start": at("14:29"), "end": at("14:45")}]), MRA
    )
    assert [each.status for each in found.intervals[:4]] == ["available", "exclusion", "exclusion", "available"]
    assert (found.available, found.counted) == (6, 6)


@pytest.mark.parametrize(("extra", "available"), [(0, 0), (D("1e-18"), 16), (D("-1e-18"), 0)])
def test_the_load_threshold_is_exact_among_many_loss_factors(extra, available):
    """Each site draws exactly 95% of 1 MW once its losses are added back, which no rounded weight can show."""
    losses = {f"S{n}": D(101 + 37 * n) / 100_000 for n in range(40)}
    sites = [
        {"mra": MRA, "site": site, "capacity_mw": 1, "shift_factor": D("-0.3"), "loss_factor": loss}
        for site, loss in losses.items()
    ]
    meter = [
        row | {"site": site, "kwh": D("237.5") * (1 - loss) + extra}
        for site, loss in losses.items()
        for row in rows(worked(), "meter")
    ]
    assert (
        monthly_availability(with_rows(worked(), mra_sites=sites, meter=meter, events=[]), MRA).available == available
    )


def test_a_substitute_adds_delivery_on_its_own_days_only():
    def with_substitute(day):
        site = {
            "mra": MRA,
            "site": "SUB",
            "capacity_mw": 0,
            "shift_factor": D("-0.2"),
            "from_date": day,
            "to_date": day,
        }
        readings = [row | {"site": "SUB"} for row in rows(worked(), "baselines")]
        return added(worked(), mra_sites=[site], baselines=readings, meter=[row | {"kwh": 0} for row in readings])

    assert factor(with_substitute(DAY), "MRAEPRF") == 1
    assert factor(with_substitute(DAY + timedelta(1)), "MRAEPRF") == D("0.734")


def test_thresholds_are_parameters():
    with supposing({"MRA_PASS_MARK": D("0.85")}):
        assert factor(worked(), "MRAEPRF") == D("0.857")


def test_a_final_run_without_actuals_pays_the_estimates_and_a_true_up_pays_nothing():
    case = edited(worked(), "rmr_months", actual_noncapital=None, actual_capital=None, actual_fuel=None)
    assert set(amounts(case, "RMRSBAMT").values()) == {-2100}
    assert amounts(case, "RMREAMT") == {17: -7500}
    case = replace(case, run="true-up")
    assert amounts(case, "RMRSBAMT") == amounts(case, "RMREAMT") == {}
    assert "3 of 3 actual costs are blank" in warnings(case)


def test_fuel_is_spread_evenly_in_a_month_without_generation():
    """The start is estimated at 2,500, which leaves 5,500 for 24 hours."""
    paid = amounts(edited(worked(), "generation", mwh=-1), "RMREAMT")
    assert (len(paid), paid[1], paid[17]) == (24, D("-229.17"), D("-2729.17"))


def test_several_blocks_and_old_fuel_prices_are_warned_of():
    cop = [row | {"instructed": True} if row["hour_ending"] == 3 else row for row in rows(worked(), "rmr_hours")]
    case = added(
        with_rows(worked(), rmr_hours=cop),
        generation=[row | {"hour_ending": 3} for row in rows(worked(), "generation")],
    )
    case = edited(edited(case, "generation", resrev=1), "fuel_prices", date=DAY - timedelta(8))
    assert "2 blocks" in warnings(case)
    assert "8 days earlier" in warnings(case)
    assert "days earlier" not in warnings(edited(case, "fuel_prices", date=DAY - timedelta(7)))


def test_rolling_availability_credits_the_hours_before_the_term():
    found = rolling_availability(without(worked(), "rmr_hours", hour_ending=2), "BAYOU_5")
    assert (found[Hour(DAY, 1)].value, found[Hour(DAY, 2)].value) == (1, Fraction(4379, 4380))
    assert RMRHREAF_BY_HOUR(RMRAFLAG=[1] * 4379 + [0], HSL=[400], RMRCCAP=[400]).value == Fraction(4379, 4380)


def test_totals_add_up_rounded_amounts():
    assert explain(worked(), "MRASBAMTQSETOT", DAY, 17, qse="QALDER").value == D("-77.07")
    assert explain(worked(), "MRAVAMTTOT", DAY, 17).value == D("-385.59")


def test_a_slice_explains_a_load_charge_by_the_whole_markets_net():
    # Birch's unit gets 2,280 of standby in this hour and nothing else. Alder has no RMR unit.
    case = worked()
    own = slice_case(case, settle(case).amounts, "QALDER")
    net, share = explain(own, "LARMRAMT", DAY, 23).parts()
    assert (net.value, share.value) == (-2280, explain(case, "LARMRAMT", DAY, 23, qse="QALDER").inputs["HLRS"].value)
    with pytest.raises(Refused, match="A slice has no RMRSBAMTTOT"):
        explain(own, "RMRSBAMTTOT", DAY, 23)


def test_a_resource_under_two_agreements_is_refused():
    case = added(worked(), rmr_units=[rows(worked(), "rmr_units")[0] | {"qse": "QALDER"}])
    with pytest.raises(Refused, match="BAYOU_5 is under two agreements"):
        settle(case)


@pytest.mark.parametrize("kind", [pl.String, pl.Float64])
def test_numbers_that_polars_would_round_are_not_taken(kind):
    load = worked().tables["load"].with_columns(pl.col("mwh").cast(kind))
    with pytest.raises(TypeError, match="must be exact"):
        settle(replace(worked(), tables={**worked().tables, "load": load}))


def test_greens_bayou_5():
    first, last = date(2016, 6, 1), date(2018, 6, 30)
    paid = 0
    for month in months(first, last):
        case = with_rows(
            Case("initial", month, month_end(month), {}),
            rmr_units=[{"unit": "GBY_5", "qse": "Q", "start_date": first, "stop_date": last}],
            rmr_months=[
                {
                    "unit": "GBY_5",
                    "month": month,
                    "capacity_mw": 371,
                    "target_availability_pct": 90,
                    "standby_cost": 3185,
                }
            ],
            load=[hour._asdict() | {"qse": "L", "mwh": 1} for hour in hours(month, month_end(month))],
        )
        paid += settle(case).amounts.filter(pl.col("charge") == "RMRSBAMT")["amount"].sum()
    assert paid == D("-58094400.00")


@pytest.mark.parametrize(
    ("table", "cells", "cause"),
    [
        ("mra_sites", {"shift_factor": D("0.2")}, "mra_sites, row 2, column shift_factor: The effective capacity"),
        ("mra_sites", {"loss_factor": 1}, "mra_sites, row 2, column loss_factor"),
        ("mra_months", {"hours_ending": "18-25"}, "mra_months, row 2, column hours_ending"),
        ("mra_months", {"days": "Weekdays"}, "mra_months, row 2, column days"),
        ("mra_months", {"month": date(2024, 7, 1)}, "ASH_RETAIL has no terms for 2024-08"),
        ("mras", {"colocated_with": "NOBODY"}, "mras, row 2, column colocated_with"),
        ("mras", {"colocated_with": MRA}, "a pair is one Demand Response MRA and one Other"),
        ("mras", {"stop_date": date(2024, 8, 1)}, "mras, row 2, column stop_date"),
        ("events", {"mra": "NOBODY"}, "events, row 2, column mra: NOBODY is not in mras"),
        ("events", {"recalled_at": at("16:10")}, "events, row 2, column recalled_at"),
        ("rmr_units", {"gas_pct": 90}, "adds up to 90%"),
        ("rmr_units", {"settlement_point": None}, "rmr_units, row 2, column settlement_point"),
        ("rmr_units", {"start_date": date(2024, 7, 1)}, "BAYOU_5 has no terms for 2024-07"),
        ("rmr_hours", {"instructed": False}, "no instructed hour that day"),
        ("rmr_months", {"capacity_mw": 0}, "rmr_months, row 2, column capacity_mw"),
        ("rmr_months", {"actual_capital": 10**19}, "a trillion dollars"),
        ("fuel_prices", {"date": DAY + timedelta(1)}, "no FIP for 2024-08-20"),
        ("load", {"mwh": -1}, "no load above zero from 2024-08-20 HE1 through 2024-08-20 HE24"),
    ],
)
def test_refusals(table, cells, cause):
    with pytest.raises(Refused) as refusal:
        settle(edited(worked(), table, **cells))
    assert cause in str(refusal.value)


def test_overlapping_events_are_refused():
    with pytest.raises(Refused, match="16:10 and 2024-08-20 17:19 overlap"):
        settle(
            added(
                worked(),
                events=[{"mra": MRA, "kind": "test", "instructed_at": at("17:19"), "recalled_at": at("18:00")}],
            )
        )


def paired(**cells):
    """The worked day with a generator beside the load: the same obligation, a longer ramp, and a steady 10 MW."""
    case, own = worked(), {"mra": "GEN"}
    generator = rows(case, "mras")[0] | own | {"kind": "other_generation", "colocated_with": MRA, "ramp_minutes": 35}
    return added(
        edited(case, "mras", colocated_with="GEN"),
        mras=[generator | {"settlement_point": "BAYOU_RN"} | cells],
        **{name: [row | own for row in rows(case, name)] for name in ("mra_months", "events")},
        mra_sites=[row | own | {"site": "G"} for row in rows(case, "mra_sites")],
        meter=[row | {"site": "G", "kwh": 2500} for row in rows(case, "meter")],
    )


def test_a_pair_is_measured_together_after_the_longer_ramp():
    """From 16:45 the load gives 9 and then 8 MW, so the pair gives 19 and 18 of 20."""
    assert [measure_events(paired(), name)[0].factor.value for name in (MRA, "GEN")] == [D("0.925")] * 2


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda: paired(qse="QBIRCH"), "their QSEs differ"),
        (lambda: paired(colocated_with=None), "in turn"),
        (lambda: without(paired(), "events", mra="GEN"), "their events differ"),
        (lambda: edited(paired(), "mra_months", squaring_waived=True), "no waiver"),
    ],
)
def test_an_unlike_pair_is_refused(change, cause):
    with pytest.raises(Refused, match=cause):
        settle(change())


def test_an_mra_without_contracted_hours_needs_no_sites():
    case = with_rows(edited(worked(), "mra_months", days="Sun"), mra_sites=[])
    assert (amounts(case, "MRASBAMT"), factor(case, "MRACMAF")) == ({}, 1)


def test_a_case_without_agreements_has_no_amounts():
    assert settle(Case("initial", DAY, DAY, {})).amounts.is_empty()
