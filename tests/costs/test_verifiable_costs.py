"""Filings, triggers, caps, offers and RUC amounts through the site. Gas is $3 throughout."""

from datetime import date, timedelta
from decimal import Decimal as D
from fractions import Fraction

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.acts import Act, Forbidden
from core.audit import save
from core.files import receive
from core.jobs import drain
from core.models.deadlines import Deadline
from costs.caps import caps_on
from costs.models.filings import CostUpdateNotice
from costs.services import filings, proxies, triggers
from costs.services.fuels import name_coal_source
from costs.services.profiles import add_profile, record_filer
from formats.results import amounts_csv, apart_csv
from market.cases import fuel_prices
from market.models.resources import Resource
from market.services.resources import add_resource
from protocols.calendar import add_months, day_of
from protocols.costs import tables
from protocols.engine import settle
from protocols.refusals import Refused
from protocols.settlement import apart_tables, case
from rmr.models.actual_costs import CostFiling
from rmr.services.cost_proxies import ask_for_proxies
from settlement.models.runs import Statement
from settlement.services.imports import import_case
from tests.contracts import flat_load, load_rows, rmr_agreement, settled
from tests.protocols.test_apart import GAS, UNIT, decommitted, reserves, worked
from tests.settlement.test_calendar import tick

DAY = date(2024, 8, 20)
STARTS = apart_tables.STARTS
FUEL = {f"{start}_{stage}_mmbtu": mmbtu for start in STARTS for stage, mmbtu in (("fuel", 800), ("ramp", 200))}
COSTS = FUEL | {"ramp_mwh": 0, "heat_rate": 12, "fuel_adder": D("0.5"), "no_fixed_costs": True}
OWN = {"cold_om": 4000, "intermediate_om": 3000, "hot_om": 2000, "variable_om": 4, "maintenance_method": "history"}
PPA = {
    "ppa": True,
    "ppa_signed_on": date(2008, 7, 15),
    "ppa_ends_on": DAY,
    "ppa_share_pct": 100,
    "ppa_has_offers": True,
}


def unit(cast, code="OAK", resource=None, **values):
    act, parties = (
        cast.act("staff", date(2019, 1, 1)),
        {"qse": cast.companies["QALDER"], "owner": cast.companies["BAYOUGEN"]},
    )
    resource = resource or add_resource(act, code=code, kind="generation_resource", **parties)
    usual = {"category": "gas_steam_reheat", "lsl_mw": 100, "hsl_mw": 300, "capacity_factor_pct": 12, "gas_pct": 100}
    return add_profile(act, resource=resource, commercial_operations_on=date(1990, 1, 1), **usual | values)


@pytest.fixture
def oak(cast):
    load_rows(cast, case.FUEL_PRICES, [{"date": date(2019, 1, 1), "fip": 3}])
    return unit(cast)


def submitted(cast, profile, on=date(2024, 1, 2), by="qse-alder", **values):
    act = cast.act(by, on)
    filing = filings.draft_costs(act, resource=profile.resource, evidence=receive("test.txt", b"x"), **COSTS | values)
    filings.submit_costs(filing, act)
    return filing


def approved(cast, profile, on=date(2024, 1, 2), reference=None, **values):
    filing = submitted(cast, profile, on, **values)
    filings.approve_costs(filing, cast.act("staff", on), reference=reference)
    return filing


def caps(profile, day=DAY):
    found = caps_on(profile, day)
    return found.startup_cap("hot").value, found.minimum_energy_cap().value


def mitigated(profile, day=DAY):
    return [(mw, cap.value) for mw, cap in caps_on(profile, day).mitigated_curve()]


def system(cast, day):
    return Act(None, cast.act("staff", day).at)


def send(cast, web, table, text):
    """Upload a file in the pages, and load it."""
    client = web("staff")
    page = client.post("/uploads/new/", {"table": table, "file": SimpleUploadedFile(f"{table}.csv", text.encode())})
    drain()
    assert client.post(f"{page.url}load/").status_code == 302, client.get(page.url).text


def test_from_draft_to_caps(cast, api, web, oak):
    assert caps(oak) == (3000, 43.5)
    qse, staff = api("qse-alder"), api("staff")
    curve = [{"mw": 100, "heat_rate": 7}, {"mw": 300, "heat_rate": 10}]
    sent = COSTS | OWN | {"resource": "OAK", "curve": curve, "nox_rate": "0.1", "nox_price": 1000}
    for stranger in ("qse-birch", "owner", "staff", "auditor"):
        assert api(stranger).post("/api/v1/verifiable-costs/", sent).status_code in (400, 403)
    made = qse.post("/api/v1/verifiable-costs/", sent).json()
    url = made["url"]
    assert staff.get(url).status_code == 404
    assert "Attach the evidence" in qse.post(f"{url}submit/").text
    qse.post(f"{url}add-evidence/", {"evidence": SimpleUploadedFile("test.txt", b"x")}, format="multipart")
    assert qse.post(f"{url}submit/").json()["status"] == "submitted"
    assert qse.post(f"{url}approve/").status_code == 403
    assert staff.post(f"{url}approve/").json()["status"] == "approved"
    assert api("qse-birch").get(url).status_code == 404
    # 1,000 x 3.5 + 2,000 + 50, and 12 x 3.5 + 4 + 0.60. The curve is 10.5 x 3, then 10 x 3.5 + 4 x 1.25.
    assert caps(oak, cast.today) == (5550, D("46.6")) and caps(oak) == (3000, 43.5)
    # The cost rises from 29.50, so it passes 31.50 after 2 / 10.5 of the 200 MW.
    assert mitigated(oak, cast.today) == [(100, 31.5), (100 + Fraction(800, 21), 31.5), (300, 40)]
    page, address = web("qse-alder"), f"/cost-profiles/{oak.pk}/"
    assert (
        "Mitigated Offer Cap by output" in page.get(f"{address}caps/").text
        and "$5,550.00" in page.get(f"/verifiable-costs/{made['id']}/").text
    )
    assert "5.6.1.1" in page.get(f"{address}caps/?figure=hot&path=0").text
    assert "5,550" not in web("owner").get(address).text + web("owner").get(f"{address}caps/?figure=hot").text
    assert web("qse-birch").get(f"{address}caps/").status_code == 404


def test_standard_om_and_seasons(cast, oak):
    approved(cast, oak, standard_om=True, summer_heat_rate=13)
    assert caps(oak) == (4400, D("51.16"))  # 3,500 + 900, and 13 x 3.5 + 5.66
    assert caps(oak, date(2024, 9, 1))[1] == D("47.66")
    approved(cast, oak, **OWN)
    with pytest.raises(Refused, match="cannot be elected"):
        submitted(cast, oak, standard_om=True)


def test_energy_on_the_way_to_lsl_must_be_filed_and_comes_off_the_startup_cap(cast, oak):
    with pytest.raises(Refused, match="average energy from breaker close"):
        submitted(cast, oak, ramp_mwh=None, **OWN)
    approved(cast, oak, ramp_mwh=20, **OWN)
    load_rows(cast, tables.COST_SETTINGS, [{"date": DAY, "heat_rate_proxy": 10}])
    assert caps(oak)[0] == 4900  # 5,500 - 20 x 10 x 3
    assert caps_on(oak, DAY).startup_limit("hot").value == 11000


def test_a_train_elects_as_one(cast, oak):
    one, two = (
        unit(cast, f"CC{n}", category="combined_cycle_gt_90", large_turbines=n, combined_cycle_train="CC")
        for n in (1, 2)
    )
    approved(cast, one, standard_om=True)
    with pytest.raises(Refused, match="same train"):
        approved(cast, two, **OWN)


def test_ppas(cast, oak):
    faults = {"ppa_signed_on": date(2008, 7, 16), "ppa_affiliated": True, "ppa_share_pct": 99, "ppa_has_offers": False}
    with pytest.raises(Refused) as refused:
        submitted(cast, oak, **OWN | PPA | faults | {"ppa_ends_on": date(2024, 1, 1)})
    assert [problem.section for problem in refused.value.problems] == ["5.6.1(8)"] * 5
    costly = OWN | PPA | {"hot_om": 9000, "variable_om": 9}
    approved(cast, oak, **costly)
    assert caps(oak) == (6500, 51)  # Its startup O&M is held to the generic $3,000.
    approved(cast, oak, reference=approved(cast, unit(cast, "ELM"), **OWN), **costly)
    assert caps(oak) == (5500, 46)
    assert caps(oak, DAY + timedelta(1)) == (3000, 43.5)


def test_an_owner_files_only_on_an_affidavit(cast, oak):
    with pytest.raises(Forbidden):
        submitted(cast, oak, by="owner", **OWN)
    record_filer(oak, cast.act("staff"), filed_by_owner=True, affidavit=receive("affidavit.txt", b"y"))
    with pytest.raises(Refused, match="Only the QSE"):
        submitted(cast, oak, by="owner", **OWN | PPA)
    assert submitted(cast, oak, by="owner", **OWN).status == "submitted"


def commit(cast, days, **cells):
    terms = {"resource": "OAK", "committed_by": "ruc", "lsl_mw": 100, "minutes_off_line": 60, "minutes_on_line": 60}
    load_rows(cast, tables.RUC_COMMITMENTS, [terms | {"date": day, "hour_ending": 17} | cells for day in days])


def test_five_ruc_events_call_for_a_filing(cast, oak):
    days = [date(cast.today.year - 1, 3, day) for day in range(1, 6)]
    commit(cast, days[:4])
    assert not Deadline.objects.exists()
    commit(cast, days[4:])
    assert day_of(Deadline.objects.get(party__code="QALDER").due_at) == days[0].replace(month=4, day=4)
    submitted(cast, oak, **OWN)
    assert Deadline.objects.get().status == "met"


def test_more_than_fifty_instructions_call_for_one_update_a_year(cast, oak):
    first = date(cast.today.year - 1, 1, 1)
    approved(cast, oak, first, **OWN)
    commit(cast, [first + timedelta(n) for n in range(50)])
    commit(cast, [first + timedelta(60)], minutes_off_line=0)
    assert not CostUpdateNotice.objects.exists()
    commit(cast, [first + timedelta(50)])
    approved(cast, oak, cast.today, **OWN)
    triggers.review_all(Act(None))
    assert list(CostUpdateNotice.objects.values_list("cause", "status")) == [("instructions", "closed")]


@pytest.mark.parametrize(("day", "generic"), [(22, date(2024, 9, 1)), (23, date(2024, 10, 1))])
def test_old_costs_fall_back_to_generic(cast, web, oak, day, generic):
    approved(cast, oak, date(2019, 7, day), curve=[{"mw": 300, "heat_rate": 10}], quick_start_adder=8, **OWN)
    triggers.review_all(system(cast, date(2024, 7, day - 1)))
    assert not CostUpdateNotice.objects.exists()
    triggers.review_all(system(cast, date(2024, 7, day)))  # Due on 21 or 22 August.
    assert str(generic) in web("qse-alder").get(f"/cost-update-notices/{CostUpdateNotice.objects.get().pk}/").text
    assert (caps(oak, generic - timedelta(1)), caps(oak, generic)) == ((5500, 46), (3000, 43.5))
    # The heat rate stays, at 10 x 3.5. Only the (4 + 8) x 1.25 of variable O&M goes.
    assert (mitigated(oak, generic - timedelta(1)), mitigated(oak, generic)) == ([(300, 50)], [(300, 35)])
    timely = submitted(cast, oak, date(2024, 8, 21), **OWN)
    assert caps(oak, generic) == (5500, 46)
    filings.withdraw_costs(timely, cast.act("qse-alder", date(2024, 8, 21)))
    approved(cast, oak, date(2024, 11, 5), **OWN)
    assert (caps(oak, date(2024, 11, 4)), caps(oak, date(2024, 11, 5))) == ((3000, 43.5), (5500, 46))


def test_rmr_proxies_and_contracted_capacity(cast, web, oak):
    fuel = {"fuel_adder": D("0.5"), "startup_fuel_mmbtu": 1000, "io_a": 200, "io_b": 9, "purpose": "capacity"}
    resource = rmr_agreement(cast, **fuel).unit.resource
    profile, estimate = unit(cast, resource=resource), {"startup_om": 5000, "variable_om": 4}
    assert caps_on(profile, DAY).minimum_energy_cap().value == 33  # 11 MMBtu/MWh at its LSL
    with pytest.raises(Refused, match="no RMR agreement"):
        proxies.submit_estimate(cast.act("owner"), resource=resource, month=date(2024, 11, 1), **estimate)
    proxies.ask_for_revision(resource, system(cast, DAY), costs_month=date(2024, 7, 1), submitted_on=DAY)
    proxy = proxies.submit_estimate(cast.act("owner"), resource=resource, month=date(2024, 8, 1), **estimate)
    assert proxies.REVISION_DUE.on(profile).get().status == "met"
    proxies.reject_estimate(proxy, cast.act("staff", reason="Too high."))
    assert proxies.REVISION_DUE.on(profile).filter(status="open").count() == 1
    proxy = proxies.submit_estimate(cast.act("owner"), resource=resource, month=date(2024, 8, 1), **estimate)
    assert "$8,500.00" in web("staff").get(f"/rmr-cost-estimates/{proxy.pk}/").text
    proxies.approve_estimate(proxy, cast.act("staff"))
    assert caps(profile) == (8500, 42.5) and caps(profile, date(2024, 11, 1)) == (3000, 43.5)
    assert min(cap.value for _, cap in caps_on(profile, DAY).mitigated_curve()) == D("5000.01")


def test_indices(cast, web, oak):
    send(cast, web, "coal_prices", "date,coal_price,rail_price\n2024-08-01,12.18,31.50\n2024-08-03,2.10,\n")
    assert fuel_prices(date(2024, 8, 1), DAY)["cfip"].drop_nulls().to_list() == [D("2.6"), D("2.6"), 2]
    assert "8400" in web("qse-birch").get(f"/fuel-indices/?date={DAY}").text
    send(cast, web, "resource_indices", "resource,date,fiprr\nOAK,2024-08-19,4\n")
    assert caps(oak)[1] == 58
    name_coal_source(cast.act("staff", DAY), name="Coal weekly", effective_on=DAY)
    with pytest.raises(Refused, match="60 days"):
        name_coal_source(cast.act("staff", DAY), name="Coal daily", effective_on=DAY + timedelta(59))
    name_coal_source(cast.act("staff", DAY), name="Coal daily", effective_on=DAY + timedelta(70))
    assert [day_of(each.due_at) for each in Deadline.objects.order_by("pk")] == [DAY, DAY + timedelta(10)]


def test_offers(api, web, oak):
    usual = {"resource": "OAK", "date": DAY, "last_hour": 24, "received_at": "2024-08-19T09:59"}
    usual |= {"expires_at": "2024-08-21T00:00", "designation": "inclusive", "gas_pct": 100, "minimum_energy": 87}
    usual |= {f"{start}_startup": 6000 for start in STARTS}
    curve = {
        "mw_1": 100,
        "price_1": -250,
        "mw_2": 300,
        "price_2": 5000,
        "committed": "Y",
        "oil_pct": 0,
        "curve_gas_pct": 0,
    }
    changes = {
        "": {},
        "above its limit of $6,000.00": {"hot_startup": "6000.01"},
        "above its limit of $87.00": {"minimum_energy": "87.01"},
        "is outside": {"price_1": "-250.01"},
        "Pair 2": {"mw_2": 100},
        "must reach 1 MW": {"mw_1": 0, "mw_2": "0.9"},
        "add up to 101%": {"oil_pct": 1},
        "lacks cold startup": {"cold_startup": ""},
        "already committed": {"received_at": "2024-08-19T18:00"},
        "begins at 18:00": {"received_at": "2024-08-19T10:00", "committed": "N"},
        "above LSL add up to 101%": {"curve_gas_pct": 101},
        "had ended": {"received_at": "2024-08-20T10:00", "committed": "N"},  # For the hour from 11:00.
        "no cost profile": {"resource": "ELM"},
    }
    rows = [usual | curve | change | {"first_hour": n} for n, change in enumerate(changes.values(), 1)]
    text = "\n".join(",".join(map(str, row)) for row in [rows[0], *(row.values() for row in rows)])
    qse = api("qse-alder")
    check = qse.post(
        "/api/v1/offer-checks/", {"file": SimpleUploadedFile("o.csv", text.encode())}, format="multipart"
    ).json()
    for expected, found in zip(changes, check["findings"], strict=True):
        assert [expected in each for each in found["problems"]] == [True] * bool(expected), found
    assert api("qse-birch").get(check["url"]).status_code == 404
    typed = {f"curve-{n}-{name}": n + 1 for n in range(11) for name in ("mw", "price")}
    page = web("qse-alder").post("/offer-checks/new/", usual | typed | {"first_hour": 1}, follow=True)
    assert "11 pairs" in page.text


def test_the_guarantee_of_a_train_and_an_aggregate(cast, web, oak):
    for n in (1, 2):
        unit(cast, f"CC{n}", category="combined_cycle_gt_90", large_turbines=n, combined_cycle_train="CC")
    head = "resource,date,hour_ending,committed_by,lsl_mw,configuration,start_type,minutes_off_line,minutes_on_line"
    hours = ["CC,@,1,qse,100,CC1,hot,,,,", "CC,@,2,ruc,200,CC2,hot,60,60,,", "CC,@,3,qse,100,CC1,hot,,,,"]
    hours += ["OAK,@,2,ruc,100,,hot,5,1,1,4", "OAK,@,3,ruc,100,,,,,3,4"]
    send(cast, web, "ruc_commitments", "\n".join([f"{head},agr_on_line,agr_total", *hours]).replace("@", str(DAY)))
    keys = [{"date": DAY, "hour_ending": hour, "interval": n} for hour in (2, 3) for n in (1, 2, 3, 4)]
    load_rows(cast, case.GENERATION, [key | {"resource": name, "mwh": 40} for key in keys for name in ("CC", "OAK")])
    # Two transitions of 6,810 and 160 MWh at $24. Three quarters of 3,000, and 200 MWh at $43.50.
    for pk, amount in ((oak.pk + 2, "$17,460.00"), (oak.pk, "$10,950.00")):
        assert amount in web("qse-alder").get(f"/cost-profiles/{pk}/guarantee/?date={DAY}").text
    train = triggers.commitments_of(Resource.objects.get(code="CC2"), DAY, DAY)
    assert (len(train.hours_of("CC2")), train.hours_of("CC1"), train.eligible_starts("CC2")) == (1, [], [])


def test_a_transition_at_midnight_is_guaranteed_on_the_day_of_its_ruc_hour(cast, web, oak):
    _, large = (unit(cast, f"CC{n}", category="combined_cycle_gt_90", large_turbines=n) for n in (1, 2))
    hour = {"resource": "CC", "date": DAY, "hour_ending": 24}
    ruc = hour | {"committed_by": "ruc", "lsl_mw": 200, "configuration": "CC2", "start_type": "hot"}
    own = ruc | {"date": DAY + timedelta(1), "hour_ending": 1, "committed_by": "qse", "configuration": "CC1"}
    load_rows(cast, tables.RUC_COMMITMENTS, [ruc, own])
    load_rows(cast, case.GENERATION, [hour | {"interval": n, "mwh": 40} for n in (1, 2, 3, 4)])
    # 13,620 - 6,810 for the way down, and 160 MWh at $24.
    assert "$10,650.00" in web("staff").get(f"/cost-profiles/{large.pk}/guarantee/?date={DAY}").text


def test_each_cap_takes_its_own_fuel_mix(cast, oak):
    load_rows(cast, case.FUEL_PRICES, [{"date": DAY, "fop": 15, "cfip": 2}])
    coal = unit(cast, "COAL", category="coal", curve_coal_pct=100)
    found = caps_on(coal, DAY)
    assert (found.minimum_energy_cap().value, found.make_whole_cap().value) == (31.5, 21)  # 10.5 x gas, and x coal
    blank = dict.fromkeys(("minimum_energy_offer", *apart_tables.SHARES))
    hours = [{}, {"minimum_energy_offer": 99}, {"minimum_energy_offer": 99, "oil_pct": 100}]
    # 14.5 x the lowest index without an offer, x the registered gas, and x the offer's own oil.
    assert [caps_on(oak, DAY).for_hour(blank | row).minimum_energy_cap().value for row in hours] == [29, 43.5, 217.5]
    approved(cast, coal, curve=[{"mw": 300, "heat_rate": 12}], **OWN)
    assert mitigated(coal) == [(300, 35)]  # 12 x (2 + 0.5) + 4 x 1.25


def test_the_mitigation_procedure_is_posted_within_a_business_day(api, cast):
    staff, qse = api("staff"), api("qse-birch")
    made = staff.post("/api/v1/mitigation-procedures/", {"approved_on": "2024-08-30", "approved_by": "A subcommittee"})
    url = made.json()["url"]
    assert day_of(Deadline.objects.get().due_at) == date(2024, 9, 3)  # After a weekend and Labor Day
    assert qse.get(url).status_code == 404
    staff.post(f"{url}post/", {"document": SimpleUploadedFile("procedure.txt", b"x")}, format="multipart")
    assert Deadline.objects.get().status == "met"
    assert [each["name"] for each in qse.get(f"{url}documents/").json()["results"]] == ["procedure.txt"]


def test_forms_offer_only_what_would_be_accepted(cast, web, oak):
    def offered(user, slug):
        return [each.code for each in web(user).get(f"/{slug}/new/").context["form"].fields["resource"].queryset]

    rmr_agreement(cast, add_months(cast.today, -3), add_months(cast.today, -2) - timedelta(1))
    assert offered("staff", "cost-profiles") == offered("owner", "rmr-cost-estimates") == ["BAYOU_5"]
    assert offered("qse-alder", "rmr-cost-estimates") == offered("owner", "verifiable-costs") == []
    record_filer(oak, cast.act("staff"), filed_by_owner=True, affidavit=receive("affidavit.txt", b"y"))
    assert offered("owner", "verifiable-costs") == offered("qse-alder", "verifiable-costs") == ["OAK"]


def test_an_update_starts_from_the_approved_costs(cast, web, oak):
    approved(cast, oak, **OWN)
    address = f"/verifiable-costs/new/?resource={oak.resource_id}"
    assert web("qse-alder").get(address).context["form"]["cold_om"].value() == 4000
    assert web("qse-birch").get(address).context["form"]["cold_om"].value() is None


def test_a_run_reports_them_apart(cast, api, web, oak):
    rmr_agreement(cast)
    flat_load(cast, DAY, DAY)
    keys = [{"date": DAY, "hour_ending": hour, "interval": n} for hour in (3, 4) for n in (1, 2, 3, 4)]
    load_rows(cast, case.PRICES, [key | {"settlement_point": "NODE", "price": D("38.5")} for key in keys])
    files = {
        "ruc_decommitments": "resource,qse,date,hour_ending,settlement_point,lsl_mw\n"
        "OAK,QALDER,@,3,NODE,100\nOAK,QALDER,@,4,NODE,100",
        "as_resources": "resource,qse,date,hour_ending,interval,kind,status,net_mw,lsl_mw,rtolhslr,rtmg\n"
        "ELM,QCEDAR,@,3,1,generation,ON,200,100,75,50",
        "as_responsibilities": "qse,date,hour_ending,interval,rtasresp\nQCEDAR,@,3,1,40",
        "price_adders": "date,hour_ending,interval,sced,tlmp,rtorpa,rtoffpa,rtordpa\n"
        "@,3,1,1,300,40,0,0\n@,3,1,2,600,10,0,0",
        "reserve_discounts": "date,sys_gen_discfactor\n2024-06-01,0.9",
    }
    for table, text in files.items():
        send(cast, web, table, text.replace("@", str(DAY)) + "\n")
    run = settled(cast, first=DAY, last=DAY, publish=True)
    # (3,000 - 200 x 5) over two hours, and 20 x 0.9 x (25 - 10).
    whole = web("staff").get(f"/runs/{run.pk}/").text
    assert "-$2,000.00" in whole and "-$270.00" in whole and run.cost == 48000
    own, address = web("qse-alder"), f"/statements/{Statement.objects.get(qse__code='QALDER').pk}/"
    assert "-$2,000.00" in own.get(address).text and "-$270.00" not in own.get(address).text
    listed = web("staff").get(f"/runs/{run.pk}/apart/?date={DAY}&qse=QCEDAR").text
    assert "-$270.00" in listed and "-$1,000.00" not in listed
    assert "explain-apart" in own.get(f"{address}apart/?date={DAY}").text
    assert b"QCEDAR" not in own.get(f"{address}amounts_apart.csv").getvalue()
    query = f"explain-apart/?date={DAY}&hour_ending=3"
    assert "-$1,000.00" in own.get(f"{address}{query}&charge=RUCDCAMT").text
    assert own.get(f"{address}{query}&charge=RTASIAMT&qse=QCEDAR").status_code == 400
    assert "-$270.00" in web("staff").get(f"/runs/{run.pk}/{query}&charge=RTASIAMT&interval=1").text


def test_the_limit_shown_may_be_offered(cast, web, oak):
    load_rows(cast, case.FUEL_PRICES, [{"date": DAY, "fip": D("3.001")}])
    assert "$87.02" in web("staff").get(f"/cost-profiles/{oak.pk}/").text  # 2 x 14.5 x 3.001 = 87.029


def test_edits_keep_what_they_do_not_name(cast, api, oak):
    draft = filings.draft_costs(
        cast.act("qse-alder"), resource=oak.resource, curve=[{"mw": 100, "heat_rate": 7}], **COSTS
    )
    changed = api("qse-alder").patch(f"/api/v1/verifiable-costs/{draft.pk}/", {"heat_rate": 11}).json()
    assert (changed["heat_rate"], changed["curve"]) == ("11", [{"mw": "100", "heat_rate": "7"}])
    staff, url = api("staff"), f"/api/v1/cost-profiles/{oak.pk}/"
    assert staff.patch(url, {"lsl_mw": 90}).json()["gas_pct"] == "100"
    assert "add up to 100" in staff.patch(url, {"oil_pct": 5}).text
    sent = {"resource": "OAK", "category": "coal", "commercial_operations_on": "1980-01-01", "capacity_factor_pct": 60}
    assert staff.post("/api/v1/cost-profiles/", sent | {"lsl_mw": 1, "hsl_mw": 2}).status_code == 400


def test_capacity_factors(cast, oak):
    def load(month, percent):
        load_rows(
            cast,
            tables.RESOURCE_INDICES,
            [{"resource": "OAK", "date": date(2024, month, 1), "capacity_factor_pct": percent}],
        )

    with pytest.raises(Refused, match="from 0 to 100"):
        load(7, 101)
    load(7, 12)
    load(8, 0)
    due = [(day_of(each.due_at), each.status) for each in Deadline.objects.all()]
    assert due == [(date(2024, 7, 20), "met"), (date(2024, 8, 20), "open")]
    approved(cast, oak, curve=[{"mw": 300, "heat_rate": 10}], **OWN)
    assert caps_on(oak, DAY).mitigated_curve()[0][1].value == 41  # 10 x 3.5 + 4 x 1.5


def test_the_april_report(cast, api, web, oak):
    unit(cast, "ODD", category="other")
    day = date(cast.today.year - 1, 6, 1)
    load_rows(cast, tables.MAKE_WHOLE_PAYMENTS, [{"resource": "OAK", "date": day, "ruc_amount": -700}])
    assert not Deadline.objects.exists()
    odd = {"resource": "ODD", "date": day, "dam_amount": -100, "decommitment_amount": -300, "cancellation_amount": -100}
    load_rows(cast, tables.MAKE_WHOLE_PAYMENTS, [odd])
    report = api("staff").get("/api/v1/make-whole-reports/").json()["results"][0]
    page = web("auditor").get(f"/make-whole-reports/{report['id']}/").text
    assert ">12.50<" in page and ">33.33<" in page and "with a PPA" not in page
    assert day_of(Deadline.objects.get().due_at) == date(cast.today.year, 4, 30)
    assert api("qse-alder").get(report["url"]).status_code in (403, 404)
    api("staff").post(f"{report['url']}present/", {"presented_on": str(cast.today)})
    assert Deadline.objects.get().status == "met"


def test_an_imported_case_settles_to_the_same_amounts_apart(cast, api):
    given = reserves(GAS, case=decommitted(worked("initial"), resource=UNIT["unit"], qse=UNIT["qse"]))
    import_case(given, "worked", Act(None))
    run, offline = settled(cast, first=DAY, last=DAY), settle(given)
    files = [api("staff").get(f"/api/v1/runs/{run.pk}/{name}.csv").getvalue() for name in ("amounts", "amounts_apart")]
    assert files == [amounts_csv(offline.amounts), apart_csv(offline.apart)]


def test_a_changed_profile_leaves_earlier_days_as_they_were(cast, api, oak):
    profile = unit(cast, resource=rmr_agreement(cast, io_a=200, io_b=9).unit.resource)
    owned = {"resource": profile.resource, "month": date(2024, 8, 1), "startup_om": 5000}
    proxies.approve_estimate(proxies.submit_estimate(cast.act("owner"), **owned), cast.act("staff"))
    flat_load(cast, DAY, DAY)
    hour = {"date": DAY, "hour_ending": 3, "settlement_point": "NODE"}
    load_rows(cast, case.PRICES, [hour | {"interval": n, "price": 20} for n in (1, 2, 3, 4)])
    row = {"resource": profile.resource.code, "qse": "QBIRCH", "lsl_mw": 100}
    load_rows(cast, apart_tables.RUC_DECOMMITMENTS, [hour | row])

    def adjustment(**edit):
        assert api("staff").patch(f"/api/v1/cost-profiles/{profile.pk}/", edit).status_code == 200
        return settled(cast, first=DAY, last=DAY).statements.get(qse__code="QBIRCH").totals["RMRAAMT"]

    # 5,000 - (11 x 3 - 20) x 100. At an LSL of 200 MW the heat rate is 10.
    assert adjustment(lsl_mw=200) == adjustment(effective_on=DAY + timedelta(1)) == "3700.00"
    assert adjustment(effective_on=DAY) == adjustment(lsl_mw=50) == "4000.00"
    later = {"effective_on": cast.today + timedelta(1)}
    assert "takes effect" in api("staff").patch(f"/api/v1/cost-profiles/{profile.pk}/", later).text


def test_a_prepared_run_is_tried_again_once_the_profile_that_it_lacked_is_registered(cast):
    rmr_agreement(cast)
    flat_load(cast)
    elm = add_resource(cast.act("staff"), code="ELM", kind="generation_resource", qse=cast.companies["QALDER"])
    hour = {"date": date(2024, 8, 1), "hour_ending": 3, "settlement_point": "NODE"}
    load_rows(cast, case.PRICES, [hour | {"interval": n, "price": 20} for n in (1, 2, 3, 4)])
    load_rows(cast, apart_tables.RUC_DECOMMITMENTS, [hour | {"resource": "ELM", "qse": "QALDER", "lsl_mw": 100}])
    assert tick(date(2024, 8, 5)) == [("initial", 1, 1, "failed")]
    unit(cast, resource=elm, category="hydro")
    assert tick(date(2024, 8, 5)) == [("initial", 1, 1, "calculated")]


def test_actual_costs_call_for_a_new_estimate(cast, oak):
    agreement = rmr_agreement(cast)
    profile, act = unit(cast, resource=agreement.unit.resource), cast.act("owner", date(2024, 9, 10))
    save(CostFiling(agreement=agreement, month=date(2024, 8, 1), status="submitted", submitted_at=act.at), act, "Filed")
    for _ in range(2):
        ask_for_proxies(system(cast, act.today))
    assert day_of(proxies.REVISION_DUE.on(profile).get(party__code="BAYOUGEN").due_at) == date(2024, 10, 10)


@pytest.mark.parametrize(
    ("table", "cells", "cause"),
    [
        (apart_tables.RESERVE_DISCOUNTS, {"sys_gen_discfactor": 97}, "at most 1"),
        (tables.MAKE_WHOLE_PAYMENTS, {"resource": "OAK", "cancellation_amount": -1}, "part of decommitment_amount"),
        (tables.MAKE_WHOLE_PAYMENTS, {"resource": "OAK", "ruc_amount": -(10**12)}, "below a trillion"),
        *(
            (
                tables.RUC_COMMITMENTS,
                {"resource": "OAK", "hour_ending": 1, "committed_by": "ruc", "lsl_mw": 1} | cells,
                cause,
            )
            for cells, cause in (
                ({"agr_on_line": 5, "agr_total": 4}, "must not exceed agr_total"),
                ({"agr_total": 4}, "agr_on_line is needed"),
                ({"gas_pct": 60, "oil_pct": 41}, "at most 100"),
            )
        ),
    ],
)
def test_a_figure_that_would_stop_a_run_is_not_loaded(cast, table, cells, cause):
    with pytest.raises(Refused, match=cause):
        load_rows(cast, table, [{"date": DAY} | cells])
