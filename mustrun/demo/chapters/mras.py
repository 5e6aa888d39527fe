"""three MRAs in their terms"""

from datetime import date
from decimal import Decimal
from typing import Any

from agreements.services.agreements import confirm_agreement
from market.services.resources import add_resource, add_site
from mra.services.agreements import add_mra, enter_mra_agreement
from mustrun.demo import data
from mustrun.demo.cast import Demo
from mustrun.demo.chapters.market import FIRST_MONTH
from protocols.calendar import DAY, Hour, hours, months
from protocols.settlement import case

ORDER = 20
MRAS: dict[str, dict[str, Any]] = {
    "ASH_RETAIL": {
        "name": "Ash retail stores",
        "qse": "QALDER",
        "kind": "demand_response",
        "mw": [6, 4],
        "price": "14.00",
    },
    "PINE_CT1": {
        "name": "Pine Flat turbine 1",
        "qse": "QALDER",
        "kind": "generation_resource",
        "mw": [48],
        "price": "9.50",
    },
    "FIR_ENGINES": {
        "name": "Fir Street engines",
        "qse": "QBIRCH",
        "kind": "other_generation",
        "mw": [9],
        "price": "11.25",
    },
}
SITES = {"ASH_RETAIL": ["10000000000000017", "10000000000000025"], "FIR_ENGINES": ["10000000000000033"]}
GENERATOR = {"resource_id": "FIR_DG1", "interconnected_on": date(2019, 6, 3)}


def usual_kwh(name: str, mw: int, hour: Hour) -> float:
    """What a site's meter reads in an interval without an event."""
    return 250 * mw * 1.25 * data.demand(hour) if MRAS[name]["kind"] == "demand_response" else 0


def _agreement(demo: Demo, qse: str, start: date, stop: date) -> None:
    act, company = demo.act("staff", start - 20 * DAY), demo.companies[qse]
    agreement = enter_mra_agreement(
        act, qse=company, title=company.name, start_date=start, stop_date=stop, signed_on=act.today
    )
    for name, mra in MRAS.items():
        if mra["qse"] != qse:
            continue
        mw = sum(mra["mw"])
        resource = add_resource(
            act, code=name, name=mra["name"], kind=mra["kind"], qse=company, capacity_mw=mw, settlement_point=data.HUB
        )
        sites = [
            {"site": code, "capacity_mw": share, "shift_factor": Decimal("-0.25")}
            for code, share in zip(SITES.get(name, []), mra["mw"], strict=False)
        ]
        for site in sites:
            add_site(
                act,
                code=site["site"],
                qse=company,
                tdsp=demo.companies["PRAIRIE"],
                substation="ELMGROVE",
                zip_code="77002",
                metering="advanced",
                **(GENERATOR if mra["kind"] == "other_generation" else {}),
            )
        terms = {
            "hours_ending": "14-19",
            "days": "Mon-Fri",
            "capacity_mw": mw,
            "target_availability_pct": 95,
            "standby_price": Decimal(mra["price"]),
            "capex": Decimal(500 * mw),
        }
        add_mra(
            agreement,
            act,
            resource=resource,
            sites=sites,
            months=[terms | {"month": month} for month in months(start, stop)],
            description=f"{mra['name']}, near the Elm Grove substation.",
            ramp_minutes=30,
            event_price=1500,
            variable_price=140,
        )
    confirm_agreement(agreement, act)


def build(demo: Demo) -> None:
    start, stop, last = demo.month(FIRST_MONTH), demo.month(11) - DAY, demo.ago(1)
    for qse in ("QALDER", "QBIRCH"):
        _agreement(demo, qse, start, stop)
    plans = [
        hour._asdict() | {"mra": name, "planned_mw": sum(mra["mw"]), "telemetry_available": hour.date <= last or None}
        for name, mra in MRAS.items()
        for hour in hours(start, demo.today + 6 * DAY)
        if 14 <= hour.hour_ending <= 19
    ]
    data.upload(demo, case.MRA_HOURS, "availability-plans.csv", plans)
    readings = [
        hour._asdict() | {"site": site, "interval": n, "kwh": data.figure(kwh * (1 + 0.002 * n), 3)}
        for name, sites in SITES.items()
        for site, mw in zip(sites, MRAS[name]["mw"], strict=True)
        for hour in hours(start, last)
        for kwh in [usual_kwh(name, mw, hour) * (1 + 0.02 * data.wobble(site, hour))]
        for n in (1, 2, 3, 4)
    ]
    data.upload(demo, case.METER, "meter-data.csv", readings)
