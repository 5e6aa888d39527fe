"""Ancillary Service imbalance on a day before it ended"""

from datetime import date
from decimal import Decimal as D

from core.models.holidays import business_days
from mustrun.demo import data
from mustrun.demo.cast import Demo
from mustrun.demo.jobs import do_jobs
from protocols.calendar import Hour
from protocols.settlement import apart_tables as t
from settlement.services.runs import approve_run, publish_run, start_run

ORDER = 79
DAY = date(2025, 8, 20)
"""Fixed, because 6.7.5 does not apply from 2025-12-05."""
RUNNING = {"kind": "generation", "status": "ON"}
FLEET = [
    {"resource": "ASPEN_2", "qse": "QALDER", **RUNNING, "net_mw": 340, "lsl_mw": 80, "rtolhslr": 105, "rtmg": 85},
    {
        "resource": "ROWAN_CT1",
        "qse": "QALDER",
        "kind": "generation",
        "status": "OFFNS",
        "rtoffnshsl": 12,
        "rtasoffr": 10,
    },
    {"resource": "LARCH_CT3", "qse": "QBIRCH", **RUNNING, "net_mw": 160, "lsl_mw": 60, "rtolhslr": 42, "rtmg": 40},
    {"resource": "HAZEL_1", "qse": "QBIRCH", **RUNNING, "ruc": "committed", "rtolhslr": 40, "rtmg": 12, "rtrucasa": 20},
]
OWED_MW = {"QALDER": 70, "QBIRCH": 50}


def adders(hour: Hour, interval: int) -> data.Row:
    price = data.figure(60 + 45 * data.wobble(hour, interval))
    return {"sced": 1, "tlmp": 900, "rtorpa": price, "rtoffpa": round(price / 3, 2), "rtordpa": D("7.5")}


def build(demo: Demo) -> None:
    evening = [Hour(DAY, ending) for ending in (19, 20)]
    keys = data.quarterly(evening, lambda hour, interval: {})
    owed = [{"qse": qse, "rtasresp": mw} for qse, mw in OWED_MW.items()]
    data.upload(demo, t.AS_RESOURCES, "reserves.csv", [key | row for key in keys for row in FLEET])
    data.upload(demo, t.AS_RESPONSIBILITIES, "responsibilities.csv", [key | row for key in keys for row in owed])
    data.upload(demo, t.PRICE_ADDERS, "price-adders.csv", data.quarterly(evening, adders))
    data.upload(demo, t.RESERVE_DISCOUNTS, "discounts.csv", [{"date": DAY, "sys_gen_discfactor": D("0.97")}])
    due = business_days().statement_date(DAY, "true-up")
    run = start_run(demo.act("staff", due), run="true-up", first_day=DAY, last_day=DAY)
    do_jobs()
    approve_run(run, demo.act("admin", due))
    publish_run(run, demo.act("admin", due))
