"""Cases for the engine's tests: the worked day with changes, and random ones from a seed."""

import random
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal as D
from functools import cache
from pathlib import Path

import polars as pl

from formats.cases import read_case
from formats.frames import from_rows
from protocols.calendar import day_start, from_cpt, hours
from protocols.engine import settle
from protocols.settlement.case import CASE_TABLES, Case

WORKED_DAY = Path(__file__).parent / "worked-day"
DAY = date(2024, 8, 20)


def at(clock, day=DAY):
    return from_cpt(datetime.fromisoformat(f"{day} {clock}"))


def rows(case, name):
    frames = case.bulk[name]() if name in case.bulk else [case.tables[name]] if name in case.tables else []
    return [row for frame in frames for row in frame.to_dicts()]


def with_rows(case, **changed):
    """The case with whole tables replaced. Bulk tables come in several batches."""
    tables, bulk = dict(case.tables), dict(case.bulk)
    for name, records in changed.items():
        frame = from_rows(CASE_TABLES[name], records)
        if CASE_TABLES[name].bulk:
            bulk[name] = lambda frame=frame: frame.iter_slices(len(frame) // 3 + 1)
        else:
            tables[name] = frame
    return replace(case, tables=tables, bulk=bulk)


def edited(case, name, **cells):
    return with_rows(case, **{name: [row | cells for row in rows(case, name)]})


def added(case, **more):
    return with_rows(case, **{name: [*rows(case, name), *records] for name, records in more.items()})


def without(case, name, **match):
    return with_rows(case, **{name: [row for row in rows(case, name) if not match.items() <= row.items()]})


@cache
def worked(run="final"):
    case = replace(read_case(WORKED_DAY), run=run)
    return with_rows(case, meter=rows(case, "meter"), baselines=rows(case, "baselines"))


def amounts(case, charge):
    """One resource charge by hour ending."""
    return dict(settle(case).amounts.filter(pl.col("charge") == charge).select("hour_ending", "amount").rows())


def factor(case, name):
    return settle(case).factors.filter(pl.col("factor") == name)["value"].item()


@cache
def random_case(seed):
    """Four days around a clock change, with every kind of resource and gaps in the participants' data."""
    rng = random.Random(seed)
    first = (date(2024, 11, 1), date(2025, 3, 8))[seed % 2]
    last, month = first + timedelta(3), first.replace(day=1)
    term = {"start_date": first, "stop_date": last, "settlement_point": "HUB"}
    every_hour = [hour._asdict() for hour in hours(first, last)]
    intervals = [hour | {"interval": n} for hour in every_hour for n in (1, 2, 3, 4)]

    def number(low, high, places=3):
        return D(rng.randint(int(low * 10**places), int(high * 10**places))).scaleb(-places)

    def chance(share):
        return rng.random() < share

    t = {name: [] for name in CASE_TABLES if name != "others"}
    kinds = {"DR": "demand_response", "OG": "other_generation", "GR": "generation_resource"}
    for name, kind in kinds.items():
        prices = {"event_price": number(0, 900), "variable_price": number(0, 90), "heat_rate": number(5, 15)}
        t["mras"].append({"mra": name, "qse": f"Q{name}", "kind": kind, "ramp_minutes": 10, **term, **prices})
        terms = {"capacity_mw": 9, "target_availability_pct": 95, "standby_price": number(1, 30), "capex": 1000}
        t["mra_months"].append({"mra": name, "month": month, "hours_ending": "1-6,9-20", "days": "Mon-Sun", **terms})
        plans = [hour | {"mra": name, "planned_mw": 9, "telemetry_available": chance(0.9)} for hour in every_hour]
        t["mra_hours"] += [plan for plan in plans if chance(0.95)]
        for day in (1, 2):
            start = day_start(first + timedelta(day)) + timedelta(seconds=rng.randrange(15 * 3600))
            end = start + timedelta(seconds=rng.randrange(3600, 6 * 3600))
            t["events"].append({"mra": name, "kind": "deployment", "instructed_at": start, "recalled_at": end})
        for site in (f"{name}{n}" for n in range(4 if name != "GR" else 0)):
            factors = {"shift_factor": -number(0.05, 0.4, 4), "loss_factor": number(0, 0.08, 4)}
            t["mra_sites"].append({"mra": name, "site": site, "capacity_mw": D("2.25"), **factors})
            for each in intervals:
                t["baselines"].append(each | {"site": site, "kwh": number(900, 1300)})
                if chance(0.98):
                    kwh = number(300, 900) if name == "DR" or chance(0.1) else 0
                    t["meter"].append(each | {"site": site, "kwh": kwh})
    curve = {"io_a": 200, "io_b": number(8, 10), "io_c": D("0.002"), "gas_pct": 100, "startup_fuel_mmbtu": 900}
    t["rmr_units"].append({"unit": "UNIT", "qse": "QDR", **term, **curve})
    actuals = {"actual_noncapital": number(1e4, 1e5, 2), "actual_fuel": number(1e4, 1e6, 2), "standby_cost": 2000}
    t["rmr_months"].append(
        {"unit": "UNIT", "month": month, "capacity_mw": 300, "target_availability_pct": 100, **actuals}
    )
    t["rmr_hours"] = [
        hour | {"unit": "UNIT", "available": chance(0.8), "hsl_mw": number(200, 320)} for hour in every_hour
    ]
    t["generation"] = [each | {"resource": name, "mwh": number(-1, 4)} for name in ("GR", "UNIT") for each in intervals]
    t["misconduct"] = [{"resource": name, "date": first + timedelta(rng.randrange(4))} for name in ("OG", "UNIT")]
    t["prices"] = [each | {"settlement_point": "HUB", "price": number(-20, 200, 2)} for each in intervals]
    t["fuel_prices"] = [{"date": first, "fip": number(2, 5, 2)}]
    t["load"] = [
        hour | {"qse": qse, "mwh": number(low, 900)}
        for qse, low in (("QDR", -99), ("QA", 1), ("QB", 1))
        for hour in every_hour
    ]
    return with_rows(Case(("final", "initial", "true-up")[seed % 3], first, last, {}), **t)
