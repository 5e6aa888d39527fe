"""MRA deployments, substitutions and reports"""

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from agreements.services import misconduct
from core.files import receive
from formats.frames import from_rows
from market.services.resources import add_site
from market.services.uploads import check, load_table
from mra.models.agreements import Mra
from mra.models.events import Event
from mra.services import events, exclusions, outages, reports, statuses, substitutions
from mra.services.baselines import request_baselines
from mra.services.duties import raise_monthly_duties
from mra.services.hours import contracted_between
from mra.services.shortfalls import cases_of
from mustrun.demo import data
from mustrun.demo.cast import Demo
from mustrun.demo.chapters.market import FIRST_MONTH
from mustrun.demo.chapters.mras import MRAS, SITES, usual_kwh
from mustrun.demo.jobs import do_jobs
from protocols.calendar import CPT, DAY, Hour, days, hours, hours_of, is_usual_holiday
from protocols.mra.telemetry import TELEMETRY
from protocols.settlement import case
from protocols.tables import Table

ORDER = 50
ASH, FIR, PINE = "ASH_RETAIL", "FIR_ENGINES", "PINE_CT1"
SPARE_SITE = "10000000000000041"
EVENTS = [
    (ASH, "qualification", FIRST_MONTH - 1, 18, [1.06]),
    (FIR, "qualification", FIRST_MONTH - 1, 18, [1.02]),
    (PINE, "qualification", FIRST_MONTH - 1, 18, [1.0]),
    (ASH, "deployment", FIRST_MONTH, 20, [1.1, 1.08]),
    (PINE, "deployment", FIRST_MONTH, 20, [1.0, 1.0]),
    (FIR, "test", -3, 8, [1.01]),
    (ASH, "deployment", -3, 15, [1.08, 0.62]),
    (PINE, "test", -2, 8, [0.95]),
    (FIR, "deployment", -2, 15, [1.02, 0.9]),
    (FIR, "deployment", -1, 19, [0.74, 1.02, 1.02]),
]
"""The MRA, the kind, the month, the earliest day, and the share delivered in each hour from 15:00."""


def _weekday(day: date) -> date:
    return next(each for each in days(day, day + 9 * DAY) if each.weekday() < 5 and not is_usual_holiday(each))


def _day(demo: Demo, month: int, first: int) -> date:
    return _weekday(demo.month(month).replace(day=first))


def _at(day: date, hour: int, minute: int = 0) -> datetime:
    return datetime.combine(day, time(hour, minute), CPT)


def _desk(name: str) -> str:
    return {"QALDER": "qse-alder", "QBIRCH": "qse-birch"}[MRAS[name]["qse"]]


def _load(demo: Demo, table: Table, name: str, rows: list[data.Row]) -> None:
    load_table(demo.act("staff"), table, check(table, [from_rows(table, rows)]), f"{name}.parquet")


def _quarters(hour: Hour, column: str, value: float, **key: str) -> list[data.Row]:
    return data.quarterly([hour], lambda _, n: key | {column: data.figure(value * (1 + 0.002 * n), 3)})


def _readings(demo: Demo, substituted: date) -> None:
    """Meter data that shows each delivery. Events too early for like days get uploaded baselines."""
    meter, baselines, generation = [], [], []
    for name, _, month, first, shares in EVENTS:
        ramp, *delivering = hours_of(_day(demo, month, first))[14:]
        if name == PINE:
            generation += data.quarterly([ramp], lambda _, n: {"resource": PINE, "mwh": (0, 0, 3, 9)[n - 1]})
        for hour, share in zip(delivering, shares, strict=False):
            if name == PINE:
                generation += _quarters(hour, "mwh", 12 * share, resource=PINE)
            for site, mw in zip(SITES.get(name, []), MRAS[name]["mw"], strict=False):
                usual, delivered = usual_kwh(name, mw, hour), 250 * mw * share
                meter += _quarters(hour, "kwh", usual - delivered if name == ASH else delivered, site=site)
                if name == ASH and month <= FIRST_MONTH:
                    baselines += _quarters(hour, "kwh", usual, site=site)
    for hour in hours(substituted, substituted + 2 * DAY):
        meter += _quarters(hour, "kwh", usual_kwh(ASH, 4, hour), site=SPARE_SITE)
    _load(demo, case.METER, "meter-data-of-event-days", meter)
    _load(demo, case.BASELINES, "baselines", baselines)
    _load(demo, case.GENERATION, "pine-generation", generation)

    def telemetry(hour: Hour, interval: int) -> data.Row:
        stuck = hour.date == demo.ago(2) and hour.hour_ending == 11
        mw = 6 if stuck else usual_kwh(ASH, 10, hour) / 250
        return {"mra": ASH, "npc_mw": data.figure(mw), "lpc_mw": data.figure(1.5)}

    _load(demo, TELEMETRY, "ash-telemetry", data.quarterly(hours(demo.ago(4), demo.ago(1)), telemetry))


def _event(demo: Demo, mra: Mra, kind: str, day: date, shares: list[float]) -> Event:
    event = events.record_event(demo.act("staff", _at(day, 14, 28)), mra=mra, kind=kind)
    events.confirm_repeat_back(event, demo.act("staff", _at(day, 14, 30)))
    events.acknowledge_event(event, demo.act(_desk(str(mra)), _at(day, 14, 33)))
    events.recall_event(event, demo.act("staff", _at(day, 15 + len(shares))))
    if str(mra) == PINE and kind != "deployment":
        hot = shares[0] < 1
        act = demo.act("staff", day + DAY, "A grid voltage limit held the unit back by 1.2 MW." if hot else "")
        adjustment = Decimal("1.2") if hot else None
        events.record_tested_capacity(
            event, act, tested_mw=data.figure(48 * shares[0]), tested_adjustment_mw=adjustment
        )
    elif str(mra) == ASH and day >= demo.month(FIRST_MONTH + 1):
        request_baselines(event, demo.act("staff", day + 2 * DAY))
    return event


def _substitutions(demo: Demo, ash: Mra, approved: date) -> None:
    place = {"tdsp": demo.companies["PRAIRIE"], "substation": "OAKHILL", "zip_code": "77019", "metering": "advanced"}
    add_site(demo.act("staff", demo.month(-4)), code=SPARE_SITE, qse=demo.companies["QALDER"], **place)

    def ask(first: date, shift: str, why: str) -> Any:
        sites = [{"site": SPARE_SITE, "capacity_mw": 4, "shift_factor": Decimal(shift)}]
        days: dict[str, Any] = {"first_day": first, "last_day": first + 2 * DAY}
        act = demo.act("qse-alder", min(first - 5 * DAY, demo.ago(1)))
        return substitutions.request_substitution(act, mra=ash, sites=sites, description=why, **days)

    weak = ask(_day(demo, -4, 12), "-0.04", "The north store closes for stocktaking.")
    why = "At this shift factor the site gives a sixth of the relief of the one that it replaces."
    substitutions.refuse_substitution(weak, demo.act("staff", weak.first_day - 3 * DAY, why))
    refit = ask(approved, "-0.24", "The north store's chillers are being replaced.")
    substitutions.approve_substitution(refit, demo.act("staff", approved - 3 * DAY))
    ask(_weekday(demo.today + 12 * DAY), "-0.24", "The north store's roof is being repaired.")


def _time_away(demo: Demo, mras: dict[str, Mra]) -> None:
    letter = receive("feeder-outage.txt", b"Prairie Wires (fictional): feeder 12 at Elm Grove was out of service.\n")
    for name, month in ((ASH, -3), (FIR, -1)):
        day = _day(demo, month, 5)
        period: dict[str, Any] = {
            "starts_at": _at(day, 13, 40),
            "ends_at": _at(day, 16, 5),
            "description": "Feeder 12 tripped in a storm.",
        }
        asked = exclusions.request_exclusion(
            demo.act(_desk(name), day + 2 * DAY), mra=mras[name], document=letter, **period
        )
        if name == ASH:
            exclusions.approve_exclusion(asked, demo.act("staff", day + 4 * DAY))
    day, ago = _weekday(demo.today + 2 * DAY), demo.ago(3)
    work: dict[str, Any] = {
        "starts_at": _at(day, 7),
        "ends_at": _at(day, 16),
        "description": "Oil change on engines 2 and 3.",
    }
    outage = outages.request_outage(demo.act("qse-birch", ago), mra=mras[FIR], **work)
    approval = demo.act("staff", ago + DAY)
    outages.approve_outage(outage, approval)
    outages.show_in_plan(outage, demo.act("qse-birch", approval.at + timedelta(minutes=20)))
    start = _at(day + 21 * DAY, 6)
    work = {"starts_at": start, "ends_at": start + timedelta(hours=60), "description": "Borescope inspection."}
    outages.request_outage(demo.act("qse-alder", ago), mra=mras[PINE], **work)


def _forced_outage(demo: Demo, pine: Mra) -> None:
    day = _day(demo, -1, 10)
    trip: dict[str, Any] = {"mra": pine, "starts_at": _at(day, 15, 10), "ends_at": _at(day, 17)}
    outage = outages.request_outage(
        demo.act("qse-alder", _at(day, 15, 25)), forced=True, description="A fuel gas valve failed to open.", **trip
    )
    outages.show_in_plan(outage, demo.act("qse-alder", _at(day, 15, 40)))
    statuses.record_status(
        demo.act("staff", day + DAY), telemetry_available=False, description="Its telemetry showed OUT.", **trip
    )


def _deployment_under_way(demo: Demo, pine: Mra) -> None:
    """A Generation Resource can stay committed overnight, so there is one at any time of the week."""
    now = demo.act("staff").at
    latest = max(hour.start for hour in contracted_between(pine, demo.ago(7), demo.today) if hour.start < now)
    issued = latest - timedelta(minutes=35)
    remarks = "Start, and follow SCED. The Elm Grove line is out until further notice."
    event = events.record_event(demo.act("staff", issued), mra=pine, remarks=remarks)
    events.confirm_repeat_back(event, demo.act("staff", issued + timedelta(minutes=2)))


def _reports(demo: Demo, mras: dict[str, Mra], recorded: list[Event]) -> None:
    wanted: list[tuple[date, bool, dict[str, Any]]] = [
        (event.day + 12 * DAY, event.day < demo.month(-1), {"kind": "event", "event": event})
        for event in recorded
        if event.metered
    ]
    wanted += [
        (
            demo.month(month + 1) + 20 * DAY,
            True,
            {"kind": "availability", "mra": mras[name], "month": demo.month(month)},
        )
        for month in (-3, -2)
        for name in (ASH, FIR)
    ]
    wanted.append(
        (
            demo.month(0) - 3 * DAY,
            True,
            {"kind": "tdsp", "recipient": demo.companies["PRAIRIE"], "month": demo.month(0)},
        )
    )
    made = [(reports.prepare_report(demo.act("staff", day), **values), day, issued) for day, issued, values in wanted]
    do_jobs()
    for report, day, issued in made:
        if issued:
            reports.issue_report(report, demo.act("staff", day))


def _misconduct(demo: Demo, recorded: list[Event]) -> None:
    """The short hours have been proposed. The latest case is left for its QSE to answer."""
    for event in recorded:
        event.refresh_from_db()
    stores, engines, _ = (found for event in recorded for found in cases_of(event))
    misconduct.respond(stores, demo.act("qse-alder"), response="The stores' controls released after one hour.")
    decision = "The QSE had known of the one-hour limit for a week, and still showed the full capacity in its plan."
    misconduct.find_unexcused(stores, demo.act("staff"), decision=decision)
    misconduct.respond(engines, demo.act("qse-birch"), response="Engine 3 tripped on high coolant temperature.")
    decision = "The trip could not have been foreseen, and the plan was accurate when it was sent."
    misconduct.excuse(engines, demo.act("staff"), decision=decision)


def build(demo: Demo) -> None:
    mras = {name: Mra.objects.filter(resource__code=name).earliest("start_date") for name in MRAS}
    substituted = _day(demo, -2, 9)
    _readings(demo, substituted)
    _substitutions(demo, mras[ASH], substituted)
    _time_away(demo, mras)
    _forced_outage(demo, mras[PINE])
    recorded = [_event(demo, mras[name], kind, _day(demo, month, n), shares) for name, kind, month, n, shares in EVENTS]
    do_jobs()
    _misconduct(demo, recorded)
    _reports(demo, mras, recorded)
    called_off = _at(_day(demo, -4, 20), 13, 5)
    event = events.record_event(demo.act("staff", called_off), mra=mras[PINE])
    events.cancel_event(
        event, demo.act("staff", called_off + timedelta(minutes=4), "The line was returned to service.")
    )
    _deployment_under_way(demo, mras[PINE])
    raise_monthly_duties(demo.act("staff").by_system)
