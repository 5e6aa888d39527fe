"""RUC decommitments and Ancillary Service imbalance in a case. Expected values are worked by hand in the comments."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal as D

import pytest
from click.testing import CliRunner

from formats.cases import write_case
from mustrun.cli import explain as explain_command
from mustrun.cli import settle as settle_command
from protocols.engine import explain, settle, slice_case
from protocols.refusals import Refused
from protocols.settlement.case import Case
from tests.protocols.cases import DAY, WORKED_DAY, added, amounts, edited, rows, with_rows, worked

UNIT, MRA = rows(worked(), "rmr_units")[0], rows(worked(), "mras")[0]
EMPTY = Case("initial", DAY, DAY + timedelta(1), {})


def decommitted(case=EMPTY, hours=((DAY, 3), (DAY, 4)), resource="OAK", qse="QOAK", **cells):
    terms = {"settlement_point": "NODE", "lsl_mw": 100, "startup_cap": 6000, "minimum_energy_cap": 30} | cells
    keys = [{"date": day, "hour_ending": hour} for day, hour in hours]
    return added(
        case,
        ruc_decommitments=[key | {"resource": resource, "qse": qse} | terms for key in keys],
        prices=[k | {"settlement_point": "NODE", "interval": n, "price": 20} for k in keys for n in (1, 2, 3, 4)],
    )


def apart(case):
    return [(row["charge"], row["amount"]) for row in settle(case).apart.to_dicts()]


@pytest.mark.parametrize(
    ("cells", "hourly"),
    [
        ({}, -2000),  # (6,000 - 8 x 10 x 25) / 2
        ({"startup_offer": 5000, "minimum_energy_offer": 25}, -2000),  # (5,000 - 8 x 5 x 25) / 2
        ({"startup_offer": 9000, "minimum_energy_offer": 15}, -3000),  # The cap holds, and nothing was saved.
        ({"agr_started": 2, "agr_total": 4}, -500),  # (3,000 - 2,000) / 2
        ({"startup_cap": 1500}, 0),
        ({"scheduled_shutdown": True}, 0),
    ],
)
def test_decommitment(cells, hourly):
    assert apart(decommitted(**cells)) == [("RUCDCAMT", hourly)] * (2 if hourly else 0)


def test_a_decommitment_past_midnight_is_paid_on_its_first_day():
    assert apart(decommitted(hours=[(DAY, 24), (DAY + timedelta(1), 1)])) == [("RUCDCAMT", -5000)]


def test_a_train_keeps_the_terms_of_its_first_hour():
    def case(**cells):
        return decommitted(decommitted(hours=[(DAY, 3)], **cells), [(DAY, 4)], lsl_mw=300, **cells)

    assert apart(case())[0][1] == -1000  # (6,000 - 1,000 - 3,000) / 2
    assert apart(case(combined_cycle=True))[0][1] == -2000


def test_an_rmr_unit_gives_its_decommitment_payment_back_once():
    case = decommitted(worked(), resource=UNIT["unit"], qse=UNIT["qse"])

    def stated(amount):
        hours = [row | {"ruc_amount": amount if row["hour_ending"] == 3 else None} for row in rows(case, "rmr_hours")]
        return with_rows(case, rmr_hours=hours)

    expected = amounts(worked(), "RMRAAMT") | {3: 2000, 4: 2000}
    assert amounts(case, "RMRAAMT") == amounts(stated(-2000), "RMRAAMT") == expected
    assert settle(case).amounts["amount"].sum() == 0
    with pytest.raises(Refused, match=r"RUCDCAMT of -\$2,000.00"):
        settle(stated(-1999))


GAS = {
    "resource": "GAS",
    "kind": "generation",
    "status": "ON",
    "net_mw": 200,
    "lsl_mw": 100,
    "rtolhslr": 75,
    "rtmg": 50,
}


def reserves(*resources, case=EMPTY, qse="QOAK", day=DAY, hour=17, prc=None, owed=40):
    """The reserve prices come to $20 on-line, $4 off-line and $6 for deployments. The discount factor is 0.9."""
    key = {"date": day, "hour_ending": hour, "interval": 1}
    return with_rows(
        case,
        as_resources=[key | {"qse": qse} | row for row in resources],
        as_responsibilities=[key | {"qse": qse, "rtasresp": owed}],
        price_adders=[
            key | {"sced": 1, "tlmp": 300, "rtorpa": 40, "rtoffpa": 12, "rtordpa": 0, "prc_mw": prc},
            key | {"sced": 2, "tlmp": 600, "rtorpa": 10, "rtoffpa": 0, "rtordpa": 9},
        ],
        reserve_discounts=[{"date": date(2024, 6, 1), "sys_gen_discfactor": D("0.9"), "eea1_prc_mw": 2300}],
    )


COUNTED, LEFT_OUT = -270, 180  # -20 x 0.9 x (25 - 10), and -20 x 0.9 x (0 - 10)


@pytest.mark.parametrize(
    ("cells", "amount"),
    [
        ({}, COUNTED),
        ({"kind": "wind"}, COUNTED),
        ({"kind": "other_intermittent"}, LEFT_OUT),
        ({"kind": "nuclear"}, LEFT_OUT),
        *(({"status": status}, LEFT_OUT) for status in ("ONTEST", "startup", "SHUTDOWN")),
        ({"status": "STARTUP", "non_spin_mw": 5, "net_mw": 10}, COUNTED),
        ({"net_mw": 95}, COUNTED),
        ({"net_mw": D("94.9")}, LEFT_OUT),
        ({"ruc": "committed", "rtrucasa": 20}, 90),  # Half of the responsibility goes with it.
        ({"ruc": "reconfigured"}, COUNTED),
        ({"status": "OFF", "net_mw": -4, "rtolhslr": 0, "rtmg": -1}, LEFT_OUT),  # Station use is no reserve.
        ({"rtmg": 80}, LEFT_OUT),  # Limited to its HSL.
        ({"ugen": 5}, -180),
        ({"ugen": 5, "deviation_exempt": True}, COUNTED),
        ({"ugen": 5, "kind": "nuclear"}, LEFT_OUT),
    ],
)
def test_exclusions(cells, amount):
    assert dict(apart(reserves(GAS | cells)))["RTASIAMT"] == amount


def test_every_term_of_the_imbalance():
    clr = {"rtclrnpcr": 12, "rtclrlpcr": 2, "rtclrnsr": 3, "rtclrregr": 1, "rtclrnsrespr": 2}
    fleet = [
        GAS | {"ruc": "opted_out", "rtrucasa": 8},
        {"resource": "CLR", "kind": "controllable_load", "status": "ONCLR", **clr},
        {"resource": "LR", "kind": "load", "status": "ONRL", "rtnclrnpcr": 10, "rtnclrlpcr": 1, "rtnclrrrsr": 4},
        {"resource": "CT", "kind": "generation", "status": "OFFNS", "rtoffnshsl": 10, "rtasoffr": 5},
        {"resource": "COLD", "kind": "generation", "status": "OFF", "rtcst30hsl": 7},
    ]
    # On-line: 0.9 x (25 + 8 + 6 - (10 - 5 - 2)) = 32.4. Off-line: 0.9 x (7 + 10 + 3 - 7) = 11.7, or -6.3 in an alert.
    expected = {"RTASIAMT": D("-694.8"), "RTRDASIAMT": D("-194.4"), "RTRUCRSVAMT": -40, "RTRDRUCRSVAMT": -12}
    assert dict(apart(reserves(*fleet, prc=2301))) == expected
    assert dict(apart(reserves(*fleet, prc=2300)))["RTASIAMT"] == D("-622.8")


def test_units_and_mras_are_left_out_while_instructed():
    instructed = next(row["hour_ending"] for row in rows(worked(), "rmr_hours") if row["instructed"])
    for name, qse, hour in ((UNIT["unit"], UNIT["qse"], instructed), (MRA["mra"], MRA["qse"], 17)):
        for when, cells, amount in ((hour, {"hruadj": 20}, 90), (2, {}, COUNTED)):
            case = reserves(GAS | {"resource": name} | cells, case=worked(), qse=qse, hour=when)
            assert dict(apart(case))["RTASIAMT"] == amount
            assert settle(case).amounts.equals(settle(worked()).amounts)


def test_a_deployed_load_takes_its_responsibility_with_it_once():
    load = {"resource": MRA["mra"], "kind": "controllable_load", "status": "ONCLR", "rtclrnpcr": 12, "rtclrnsr": 5}
    case = reserves(load | {"rtclrnsrespr": 5, "hnsadj": 20}, case=worked(), qse=MRA["qse"], owed=20)
    assert apart(case) == []


def test_an_instructed_unit_that_is_still_off_line_is_not_paid_for_its_non_spin():
    hour = next(row["hour_ending"] for row in rows(worked(), "rmr_hours") if row["instructed"])
    unit = {"resource": UNIT["unit"], "kind": "generation", "status": "OFFNS", "rtoffnshsl": 5, "rtasoffr": 5}
    assert apart(reserves(unit | {"hnsadj": 20}, case=worked(), qse=UNIT["qse"], hour=hour, owed=20)) == []


def test_imbalance_ends_with_co_optimization():
    case = Case("initial", date(2025, 12, 4), date(2025, 12, 5), {})
    assert apart(reserves(GAS, case=case, day=case.first_day))
    after = settle(reserves(GAS, case=case, day=case.last_day))
    assert after.apart.is_empty() and "6.7.5 had ended" in str(after.warnings[0])


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (lambda: with_rows(reserves(GAS), price_adders=[]), "cover 0 of its 900 seconds"),
        (lambda: with_rows(reserves(GAS), reserve_discounts=[]), "no discount factor"),
        (lambda: with_rows(reserves(GAS), as_responsibilities=[]), "no responsibility"),
        (lambda: reserves(GAS | {"net_mw": None}), "needs net_mw"),
        (lambda: edited(decommitted(), "ruc_decommitments", startup_cap=None), "needs its SUCAP"),
        (lambda: with_rows(decommitted(), prices=[]), "no price at NODE"),
        (lambda: decommitted(worked(), resource=UNIT["unit"]), "not QOAK"),
    ],
)
def test_nothing_is_guessed(case, message):
    with pytest.raises(Refused, match=message):
        settle(case())


def test_a_slice_holds_only_its_own_rows():
    case = reserves(GAS, case=decommitted(worked(), resource=UNIT["unit"], qse=UNIT["qse"]))
    whole = settle(case)
    for qse, foreign in ((UNIT["qse"], "as_resources"), ("QOAK", "ruc_decommitments")):
        part = slice_case(case, whole.amounts, qse)
        assert foreign not in part.tables
        assert settle(part).apart.equals(whole.apart.filter(qse=qse))
    with pytest.raises(Refused, match="no RUCDCAMT"):
        explain(case, "RUCDCAMT", DAY, 3, UNIT["unit"], "QOAK")


def test_the_commands(tmp_path):
    path, run = str(tmp_path / "case.zip"), CliRunner().invoke
    write_case(replace(reserves(GAS, case=decommitted()), last_day=DAY), path)
    run(settle_command.command, [path, "--out", str(tmp_path)], catch_exceptions=False)
    assert "2024-08-20,3,N,,RUCDCAMT,QOAK,OAK,-2000.00" in (tmp_path / "amounts_apart.csv").read_text()
    for charge, hour, amount in (("RUCDCAMT", "3", "-2000.00"), ("RTASIAMT", "17", "-270.00")):
        told = run(explain_command.command, [path, charge, "--date", str(DAY), "--hour", hour], catch_exceptions=False)
        assert told.output.endswith(f"{charge} = {amount}\n")
    run(settle_command.command, [str(WORKED_DAY), "--out", str(tmp_path)])
    assert not (tmp_path / "amounts_apart.csv").exists()
