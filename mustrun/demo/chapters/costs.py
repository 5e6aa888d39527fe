"""verifiable costs, caps, offer checks and RUC commitments"""

from datetime import date
from decimal import Decimal as D

from core.files import receive
from costs.models.reports import MakeWholeReport
from costs.services import filings, procedures, proxies
from costs.services.fuels import name_coal_source
from costs.services.offers import check_offers
from costs.services.profiles import add_profile
from costs.services.reports import present_report
from market.models.notices import Notice
from market.models.resources import Resource
from market.services.notices import issue_notice, topic_of
from market.services.resources import add_resource
from market.services.uploads import load_upload, upload_file
from mustrun.demo import data
from mustrun.demo.cast import Demo
from mustrun.demo.chapters import rmr_unit
from mustrun.demo.jobs import do_jobs
from protocols.calendar import DAY, HOUR, Hour, day_start
from protocols.costs.tables import COAL_PRICES, COST_SETTINGS, MAKE_WHOLE_PAYMENTS, RUC_COMMITMENTS
from protocols.settlement.apart_tables import RUC_DECOMMITMENTS, STARTS
from protocols.settlement.case import GENERATION
from protocols.tables import HOUR_KEY

ORDER = 60
UNITS = {
    "ASPEN_2": ("Aspen steam unit 2", "QALDER", "gas_steam_reheat", 80, 420, 14),
    "LARCH_CT3": ("Larch turbine 3", "QBIRCH", "simple_cycle_gt_90", 60, 170, 4),
    "HAZEL_1": ("Hazel steam unit 1", "QBIRCH", "gas_steam_non_reheat", 40, 160, 2),
    "ROWAN_CT1": ("Rowan turbine 1", "QALDER", "simple_cycle_le_90", 20, 48, 3),
}


def register(demo: Demo) -> dict[str, Resource]:
    act, units = demo.act("staff", demo.month(-30)), {}
    for code, (name, qse, category, low, high, factor) in UNITS.items():
        place = {"qse": demo.companies[qse], "capacity_mw": high, "settlement_point": data.HUB}
        units[code] = add_resource(act, code=code, name=name, kind="generation_resource", **place)
        began = demo.today.replace(year=1978 if "steam" in category else 2009, day=1)
        limits = {"lsl_mw": low, "hsl_mw": high, "capacity_factor_pct": factor, "gas_pct": 100}
        add_profile(act, resource=units[code], category=category, commercial_operations_on=began, **limits)
    return units


def file_costs(demo: Demo, units: dict[str, Resource]) -> None:
    evidence = receive("heat-rate-test.txt", b"A fictional heat rate test.\n")
    steam = filings.draft_costs(
        demo.act("qse-alder", demo.month(-6)),
        resource=units["ASPEN_2"],
        evidence=evidence,
        curve=[
            {"mw": mw, "heat_rate": D(rate)} for mw, rate in ((80, "7.2"), (200, "8.9"), (320, "10.4"), (420, "12.1"))
        ],
        **{"cold_fuel_mmbtu": 1900, "intermediate_fuel_mmbtu": 1250, "hot_fuel_mmbtu": 700},
        **{"cold_ramp_mmbtu": 420, "intermediate_ramp_mmbtu": 380, "hot_ramp_mmbtu": 310, "ramp_mwh": 18},
        **{"cold_om": 4100, "intermediate_om": 3050, "hot_om": 1600, "variable_om": D("4.2")},
        **{"heat_rate": D("12.6"), "summer_heat_rate": D("12.9"), "fuel_adder": D("0.3")},
        **{"nox_rate": D("0.12"), "nox_price": 900, "maintenance_method": "history", "no_fixed_costs": True},
    )
    filings.submit_costs(steam, demo.act("qse-alder", demo.month(-6) + DAY))
    filings.approve_costs(steam, demo.act("staff", demo.month(-6) + 12 * DAY))
    turbine = filings.draft_costs(
        demo.act("qse-birch", demo.ago(6)),
        resource=units["LARCH_CT3"],
        evidence=evidence,
        curve=[{"mw": 60, "heat_rate": D("9.1")}, {"mw": 170, "heat_rate": D("11.8")}],
        **{f"{start}_fuel_mmbtu": 210 for start in ("cold", "intermediate", "hot")},
        **{f"{start}_ramp_mmbtu": 95 for start in ("cold", "intermediate", "hot")},
        **{"ramp_mwh": 5, "heat_rate": D("13.4"), "fuel_adder": D("0.5"), "standard_om": True, "no_fixed_costs": True},
    )
    filings.submit_costs(turbine, demo.act("qse-birch", demo.ago(4)))


def file_overtaken_costs(demo: Demo, unit: Resource) -> None:
    """The unit is then started for RUC over 50 times, which calls for an update."""
    act = demo.act("qse-birch", demo.month(-7) + 2 * DAY)
    evidence = receive("heat-rate-test.txt", b"A fictional heat rate test.\n")
    fuel: data.Row = {
        f"{start}_{stage}_mmbtu": mmbtu for start in STARTS for stage, mmbtu in (("fuel", 640), ("ramp", 150))
    }
    costs: data.Row = {"ramp_mwh": 7, "heat_rate": D("14.2"), "standard_om": True, "no_fixed_costs": True}
    filing = filings.draft_costs(act, resource=unit, evidence=evidence, **fuel, **costs)
    filings.submit_costs(filing, act)
    filings.approve_costs(filing, demo.act("staff", act.today + 9 * DAY))


def check_offers_of(demo: Demo, unit: Resource) -> None:
    """One offer is within the unit's caps, and the other asks too much for a hot start."""
    act = demo.act("qse-alder", day_start(demo.ago(2)) + 8 * HOUR)
    curve = [{"mw": mw, "price": price} for mw, price in ((80, 27), (200, 33), (320, 41), (420, 58))]
    offer: data.Row = {"date": demo.ago(1), "first_hour": 7, "last_hour": 22, "expires_at": day_start(demo.today)}
    offer |= {"designation": "inclusive", "gas_pct": 100, "minimum_energy": 46, "curve": curve}
    for hot in (11_000, 4_900):
        check_offers(act, resource=unit, cold_startup=12_000, intermediate_startup=8_500, hot_startup=hot, **offer)


def publish_rules(demo: Demo) -> None:
    """The coal index's source, the mitigation procedure, and last year's report to the TAC subcommittee."""
    day = demo.month(-7)
    source = name_coal_source(
        demo.act("staff", day), name="Basin Coal Weekly and Plains Rail Rates", effective_on=day + 14 * DAY
    )
    for notice in Notice.objects.filter(topic=topic_of(source)):
        issue_notice(notice, demo.act("admin", day))
    act = demo.act("staff", day + 10 * DAY)
    procedure = procedures.record_procedure(act, approved_on=act.today, approved_by="The demo's subcommittee")
    procedures.post_procedure(procedure, act, document=receive("procedure.txt", b"A fictional procedure.\n"))
    act = demo.act("staff", date(demo.today.year, 3, 2))
    paid = f"ASPEN_2,{act.today.year - 1}-08-20,-412300,-38400,-5150"
    text = f"resource,date,ruc_amount,decommitment_amount,cancellation_amount\n{paid}\n"
    sent = upload_file(act, table=MAKE_WHOLE_PAYMENTS.name, file=receive("make-whole-payments.csv", text.encode()))
    do_jobs()
    load_upload(sent, act)
    if (meeting := date(demo.today.year, 4, 15)) < demo.today:
        present_report(MakeWholeReport.objects.get(), demo.act("staff", meeting), presented_on=meeting)


def estimate_rmr_costs(demo: Demo) -> None:
    unit, month = Resource.objects.get(code=rmr_unit.UNIT), demo.month(-2)
    limits = {"lsl_mw": 90, "hsl_mw": rmr_unit.CAPACITY_MW, "capacity_factor_pct": 3, "gas_pct": 100}
    began = month.replace(year=1973)
    add_profile(
        demo.act("staff", month), resource=unit, category="gas_steam_reheat", commercial_operations_on=began, **limits
    )
    estimate = {"startup_om": 5200, "variable_om": D("3.85")}
    proxy = proxies.submit_estimate(demo.act("owner", month), resource=unit, month=month, **estimate)
    proxies.approve_estimate(proxy, demo.act("staff", month + 2 * DAY))


def commit_and_decommit(demo: Demo) -> None:
    hours = [Hour(demo.ago(days), ending) for days in (26, 21, 17, 12, 9) for ending in (17, 18, 19)]
    start = {"start_type": "hot", "minutes_off_line": 360, "minutes_on_line": 180}
    terms = {"resource": "ROWAN_CT1", "committed_by": "ruc", "lsl_mw": 20, **start}
    rows: list[data.Row] = [hour._asdict() | terms for hour in hours]
    rows += [
        Hour(demo.ago(days), 18)._asdict() | terms | {"resource": "HAZEL_1", "lsl_mw": 40} for days in range(3, 104)
    ]
    data.upload(demo, RUC_COMMITMENTS, "ruc-commitments.csv", rows)
    output = [
        {name: row[name] for name in ("resource", *HOUR_KEY)}
        | {"interval": n, "mwh": data.figure(row["lsl_mw"] * (0.3 + 0.1 * data.wobble(row["date"], n)))}
        for row in rows
        for n in (1, 2, 3, 4)
    ]
    data.upload(demo, GENERATION, "ruc-generation.csv", output)
    terms = {
        "resource": "ASPEN_2",
        "qse": "QALDER",
        "settlement_point": data.HUB,
        "lsl_mw": 80,
        "start_type": "intermediate",
    }
    night = [Hour(demo.month(-2) + 9 * DAY, ending)._asdict() | terms for ending in (3, 4)]
    data.upload(demo, RUC_DECOMMITMENTS, "ruc-decommitments.csv", night)


def build(demo: Demo) -> None:
    units = register(demo)
    data.upload(
        demo, COST_SETTINGS, "cost-settings.csv", [{"date": demo.month(-7), "swcap": 5000, "heat_rate_proxy": 8}]
    )
    file_costs(demo, units)
    file_overtaken_costs(demo, units["HAZEL_1"])
    check_offers_of(demo, units["ASPEN_2"])
    publish_rules(demo)
    estimate_rmr_costs(demo)
    commit_and_decommit(demo)
    data.upload(
        demo,
        COAL_PRICES,
        "coal-and-rail.csv",
        [{"date": demo.ago(1), "coal_price": D("12.18"), "rail_price": D("31.5")}],
    )
