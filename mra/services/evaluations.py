"""Weighing the opened offers against the RMR unit and transmission. A job finds the cheapest cover."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import polars as pl

from core.acts import Act
from core.audit import save
from core.documents import attach
from core.files import open_stored, scan, store, store_table
from core.forms.tables import ReceivedTable
from core.jobs import Attempt, job
from core.values import as_json
from core.workflow import assign, transition
from formats import frames
from mra.models.evaluations import RMR_UNIT, OfferEvaluation
from mra.models.offers import Offer, OfferMonth, sites_in
from mra.models.rfps import Rfp
from mra.services.eligibility import described_sites, named
from mra.services.offer_checks import identities, offer_problems
from mra.services.rfps import require_deadline_passed, supersede_evaluations
from protocols.calendar import hours, month_end, months
from protocols.exact import cents, exact, rounded
from protocols.mra.contracted_hours import WEEKDAYS
from protocols.procurement.award import least_cost
from protocols.procurement.expected_cost import Assumptions, offer_cost, rmr_cost
from protocols.procurement.offer_tables import SITE_SHIFT_FACTORS
from protocols.procurement.relief import WHOLE, Candidate, Coverage, battery_shares
from protocols.refusals import Problem, Refused, refuse_if_any
from protocols.rmr.costs import Costs
from rmr.models.budgets import APPROVED, Budget

Rows = Sequence[Mapping[str, Any]]
EVERY_HOUR = ("1-24", "Mon-Sun")


def standing_offers(rfp: Rfp) -> list[Offer]:
    """Only for an RFP whose deadline has passed."""
    return list(
        rfp.offers.filter(status="submitted").select_related("qse", "colocated_with").prefetch_related("months")
    )


def budgeted_costs(rfp: Rfp) -> dict[str, Decimal]:
    """The RMR unit's two costs from its approved budget, through the RFP's last month. Nothing if it has none."""
    found = Budget.objects.filter(nso_unit=rfp.nso_unit_id or 0, status__in=APPROVED).first()
    if not found or found.stop_date < rfp.stop_date:
        return {}
    costs = sum((each for month, each in found.approved_costs.items() if month <= rfp.stop_date), Costs())
    return {"rmr_eligible_cost": costs.incentive, "rmr_capital_cost": costs.capital + costs.no_incentive}


@transition(Rfp, "evaluate")
def evaluate_offers(rfp: Rfp, act: Act, **values: Any) -> OfferEvaluation:
    return _start(rfp, act, **values)


@transition(Rfp, "evaluate-again")
def evaluate_again(rfp: Rfp, act: Act, **values: Any) -> OfferEvaluation:
    """Unlike the first evaluation, it is not a step that waits on staff."""
    return _start(rfp, act, **values)


def _start(
    rfp: Rfp,
    act: Act,
    *,
    shift_factors: Rows = (),
    site_factors: ReceivedTable | None = None,
    keep_site_factors: bool = False,
    transmission: Rows = (),
    **assumptions: Any,
) -> OfferEvaluation:
    """A row of `shift_factors` names its `candidate` by an offer's name, id or Resource code, or as the RMR unit."""
    require_deadline_passed(rfp, act)
    evaluation = OfferEvaluation(rfp=rfp, number=rfp.evaluations.count() + 1, **assumptions)
    if keep_site_factors and (last := rfp.evaluations.first()):
        evaluation.site_factors = last.site_factors
    problems = [*_take_shift_factors(evaluation, shift_factors, site_factors), *_option_problems(rfp, transmission)]
    if evaluation.rmr_capacity_mw and evaluation.rmr_eligible_cost is evaluation.rmr_capital_cost is None:
        if budgeted := budgeted_costs(rfp):
            assign(evaluation, budgeted)
        else:
            problems.append(Problem("Give the RMR unit's costs, or leave its capacity blank.", "rmr_eligible_cost"))
    refuse_if_any(problems)
    evaluation.transmission = [as_json(dict(row)) for row in transmission]
    supersede_evaluations(rfp, act)
    save(evaluation, act, "Started")
    if site_factors:
        attach(evaluation, act, site_factors.received, "Shift factors of sites")
    find_least_cost.enqueue(evaluation)
    return evaluation


def _take_shift_factors(evaluation: OfferEvaluation, rows: Rows, file: ReceivedTable | None) -> Iterator[Problem]:
    offers, constraints = standing_offers(evaluation.rfp), evaluation.rfp.constraints()
    given: dict[tuple[str, str], Decimal] = {}
    for row in (row for row in rows if row["shift_factor"] is not None):
        name, constraint = str(row["candidate"]), row["constraint"]
        keys = [str(each.pk) for each in offers if name in (str(each), str(each.pk), each.code)]
        keys = [RMR_UNIT] if name == RMR_UNIT else keys
        if len(keys) != 1:
            yield Problem(f"“{name}” does not name exactly one standing offer, or the {RMR_UNIT}.", "shift_factors")
        elif constraint not in constraints:
            yield Problem(f"“{constraint}” is no constraint of this RFP.", "shift_factors")
        elif given.setdefault((keys[0], constraint), row["shift_factor"]) != row["shift_factor"]:
            yield Problem(f"{name} has two shift factors on {constraint}.", "shift_factors")
    wanted = {str(each.pk): str(each) for each in offers if not ((file or evaluation.site_factors) and each.site_count)}
    for key, name in (wanted | ({RMR_UNIT: RMR_UNIT} if evaluation.rmr_capacity_mw else {})).items():
        if absent := [constraint for constraint in constraints if (key, constraint) not in given]:
            yield Problem(f"{name} needs a shift factor on {', '.join(absent)}.", "shift_factors")
    evaluation.shift_factors = [
        {"candidate": key, "constraint": constraint, "shift_factor": str(value)}
        for (key, constraint), value in given.items()
    ]
    if file:
        for fault, broken in {
            "name no constraint of this RFP": ~pl.col("constraint").is_in(constraints),
            "need a shift factor from -1 to 1": pl.col("shift_factor").abs() > 1,
            "repeat a site in other capitals": pl.struct(
                pl.col("site").str.to_uppercase(), "constraint"
            ).is_duplicated(),
        }.items():
            if (found := file.frame.filter(broken)).height:
                yield Problem(f"The rows of these sites {fault}: {named(found)}", "site_factors")
        evaluation.site_factors = store_table(SITE_SHIFT_FACTORS, [file.frame])


def _option_problems(rfp: Rfp, rows: Rows) -> Iterator[Problem]:
    for number, row in enumerate(rows, 1):
        earlier = [each for each in rows[: number - 1] if each["name"] == row["name"]]
        if row["constraint"] not in rfp.constraints():
            yield Problem(f"Row {number}: “{row['constraint']}” is no constraint of this RFP.", "transmission")
        if any(each["constraint"] == row["constraint"] or each["cost"] != row["cost"] for each in earlier):
            message = f"Row {number}: each row of {row['name']} needs the same whole cost and another constraint."
            yield Problem(message, "transmission")


def factor_of(evaluation: OfferEvaluation, key: str, constraint: str) -> Decimal | None:
    found = (row for row in evaluation.shift_factors if (row["candidate"], row["constraint"]) == (key, constraint))
    return next((Decimal(row["shift_factor"]) for row in found), None)


def with_shift_factors(evaluation: OfferEvaluation, offer: Offer, sites: pl.DataFrame, constraint: str) -> pl.DataFrame:
    """Each site has its own factor, or else its substation's, or else the offer's."""
    listed = (
        scan(evaluation.site_factors_id).collect() if evaluation.site_factors_id else frames.empty(SITE_SHIFT_FACTORS)
    )
    listed = listed.filter(pl.col("constraint") == constraint)
    own = factor_of(evaluation, str(offer.pk), constraint)
    for column in ("site", "substation"):
        factors = listed.select(
            pl.col("site").str.to_uppercase().alias("key"), pl.col("shift_factor").alias(f"of_{column}")
        )
        keyed = sites.with_columns(key=pl.col(column).str.to_uppercase())
        sites = keyed.join(factors, on="key", how="left", maintain_order="left")
    fallback = pl.lit(None if own is None else frames.to_scale(own), frames.NUMBER)
    sites = sites.with_columns(shift_factor=pl.coalesce("of_site", "of_substation", fallback))
    if (absent := sites.filter(pl.col("shift_factor").is_null())).height:
        raise Refused(f"These sites of {offer} have no shift factor on {constraint}: {named(absent)}")
    return sites


def _credited(offer: Offer, terms: OfferMonth) -> list[tuple[Fraction, str, str]]:
    """The part of a month's capacity that counts, with its hours ending and days. Only a battery's is below 1."""
    if not offer.storage_mwh:
        return [(WHOLE, terms.hours_ending, terms.days)]
    shares = battery_shares(exact(offer.storage_mwh) / exact(terms.capacity_mw), terms.hours(), offer.rfp.need_blocks())
    return [
        (part, ",".join(map(str, sorted(endings))), ",".join(WEEKDAYS[day] for day in sorted(days)))
        for part, endings, days in shares
    ]


def _offer_relief(
    evaluation: OfferEvaluation, offer: Offer, sites: pl.DataFrame, credited: Mapping[date, Any]
) -> Iterator[list[str]]:
    """The effective capacity: each site's part times its shift factor, with the sign turned (3.14.4.6.4(4))."""
    varying = set(sites["month"].drop_nulls().unique())
    for constraint in evaluation.rfp.constraints():
        factored, sums = with_shift_factors(evaluation, offer, sites, constraint), {}
        for terms in offer.months.all():
            if (which := terms.month if terms.month in varying else None) not in sums:
                by_factor = sites_in(factored, terms.month).group_by("shift_factor").agg(pl.col("capacity_mw").sum())
                sums[which] = sum(-exact(shift) * exact(mw) for shift, mw in by_factor.iter_rows())
            whole = -exact(factor_of(evaluation, str(offer.pk), constraint) or 0) * exact(terms.capacity_mw)
            span, mw = (str(terms.month), str(month_end(terms.month))), sums[which] if sites.height else whole
            for part, endings, days in credited[terms.month]:
                yield [constraint, *span, endings, days, str(part * mw)]


@dataclass
class Contest:
    """The candidates as the optimizer had them. It is stored, so that any later choice is judged on the same ones."""

    rfp: Rfp
    entries: dict[str, dict[str, Any]]
    exclusive: list[list[str]]

    @classmethod
    def stored(cls, evaluation: OfferEvaluation) -> "Contest":
        assert evaluation.problem
        with open_stored(evaluation.problem) as file:
            return cls(evaluation.rfp, **json.load(file))

    def add(self, key: str, name: str, kind: str, costs: Mapping[str, Any], relief: Any, **more: Any) -> None:
        amounts = {charge: cents(amount) for charge, amount in costs.items()}
        self.entries[key] = {"name": name, "kind": kind, "costs": as_json(amounts), "relief": list(relief), **more}
        self.entries[key]["cents"] = int(100 * sum(amounts.values()))

    def candidate(self, key: str) -> Candidate:
        entry = self.entries[key]
        blocks = [
            self.rfp.block(constraint, date.fromisoformat(first), date.fromisoformat(last), ending, days, Fraction(mw))
            for constraint, first, last, ending, days, mw in entry["relief"]
        ]
        return Candidate(key, entry["cents"], blocks, entry.get("requires", ""))

    @cached_property
    def needs(self) -> Any:
        return self.rfp.need_blocks()

    def judged(self, keys: Collection[str]) -> dict[str, Any]:
        """What a choice costs and how it covers the need."""
        chosen = [self.candidate(key) for key in self.entries if key in keys]
        coverage = Coverage(self.needs, chosen)

        def shown(each: Any) -> dict[str, Any]:
            relief = {key: rounded(mw, 6) for key, mw in each.relief.items()}
            figures = {"need": rounded(each.need, 6), "margin": rounded(each.margin, 6), "relief": relief}
            return as_json({"date": each.hour.date, "hour_ending": each.hour.hour_ending, **figures})

        shortfall = coverage.shortfall_mwh(range(len(chosen)))
        return {
            "keys": coverage.keys,
            "cents": sum(each.cents for each in chosen),
            "covers": not shortfall,
            "shortfall_mwh": str(rounded(shortfall, 3)),
            "tightest": {
                constraint: {by: list(map(shown, balances)) for by, balances in groups.items()}
                for constraint, groups in coverage.tightest(keys).items()
            },
        }


def _contest(evaluation: OfferEvaluation) -> Contest:
    rfp, contest = evaluation.rfp, Contest(evaluation.rfp, {}, [])
    assumed = Assumptions(*(getattr(evaluation, name) for name in evaluation.ASSUMPTIONS))
    held = [pl.DataFrame(schema={"site": pl.String, "key": pl.String})]
    for offer in standing_offers(rfp):
        key, sites = str(offer.pk), described_sites(offer.sites())
        costs = offer_cost(
            offer.kind, vars(offer), [(vars(each), each.hours()) for each in offer.months.all()], assumed
        )
        credited = {each.month: _credited(offer, each) for each in offer.months.all()}
        contest.add(
            key,
            str(offer),
            offer.get_kind_display(),
            costs,
            _offer_relief(evaluation, offer, sites, credited),
            least_credited=str(min(part for shares in credited.values() for part, *_ in shares)),
            offer=offer.pk,
            requires=str(offer.colocated_with_id) if offer.conditional else "",
            doubts=[str(problem) for problem in offer_problems(offer, evaluation.created_at)],
        )
        held.append(identities(offer, sites).to_frame().with_columns(key=pl.lit(key)))
    sharers = pl.concat(held).filter(pl.col("site").is_duplicated()).group_by("site").agg(pl.col("key").sort())
    contest.exclusive = sorted(sharers["key"].unique().to_list())
    term = str(rfp.start_date), str(rfp.stop_date)
    if mw := evaluation.rmr_capacity_mw:
        unit = {name.removeprefix("rmr_"): getattr(evaluation, name) or 0 for name in evaluation.RMR}
        by_month = [
            hours(max(month, rfp.start_date), min(month_end(month), rfp.stop_date))
            for month in months(rfp.start_date, rfp.stop_date)
        ]
        relief = [
            [each, *term, *EVERY_HOUR, str(-exact(factor_of(evaluation, RMR_UNIT, each) or 0) * exact(mw))]
            for each in rfp.constraints()
        ]
        name = f"{rfp.resource} under RMR" if rfp.resource else RMR_UNIT
        contest.add(RMR_UNIT, name, RMR_UNIT, rmr_cost(unit, by_month, assumed, rfp.start_date), relief)
    for name in dict.fromkeys(row["name"] for row in evaluation.transmission):
        rows = [row for row in evaluation.transmission if row["name"] == name]
        relief = [
            [row["constraint"], row.get("ready_on") or term[0], term[1], *EVERY_HOUR, str(row["relief_mw"])]
            for row in rows
        ]
        contest.add(f"Transmission: {name}", name, "Transmission", {"transmission": Decimal(rows[0]["cost"])}, relief)
    return contest


def _failed(evaluation: OfferEvaluation, act: Act, refusal: Refused) -> None:
    if evaluation.status == "running":
        _fail(evaluation, act.because(str(refusal)))


@transition(OfferEvaluation, "fail")
def _fail(evaluation: OfferEvaluation, act: Act) -> None:
    """The reason is kept in the history."""


@job("evaluate-offers", "Find the least-cost award", on_failure=_failed)
def find_least_cost(attempt: Attempt) -> None:
    evaluation = attempt.subject
    if evaluation.status != "running":
        return
    attempt.report(10, "Pricing the offers")
    contest = _contest(evaluation)
    attempt.report(40, "Searching for the cheapest cover")
    outcome = least_cost(contest.needs, list(map(contest.candidate, contest.entries)), contest.exclusive)
    candidates = {}
    for column, (key, entry) in enumerate(contest.entries.items()):
        loss = outcome.losses.get(key)
        candidates[key] = {name: value for name, value in entry.items() if name != "relief"} | {
            "useful_mwh": str(rounded(outcome.coverage.useful_mwh(column), 3)),
            "loss": loss and asdict(loss),
        }
    result = {
        "candidates": candidates,
        "order": list(candidates),
        "best": contest.judged(outcome.best.keys),
        "runners_up": list(map(asdict, outcome.runners_up)),
    }
    problem = store(json.dumps({"entries": contest.entries, "exclusive": contest.exclusive}).encode())
    with attempt.finishing() as act:
        if OfferEvaluation.objects.filter(pk=evaluation.pk, status="running").exists():
            _finish(evaluation, act, result=result, problem=problem)


@transition(OfferEvaluation, "finish")
def _finish(evaluation: OfferEvaluation, act: Act, **values: Any) -> None:
    assign(evaluation, values)
