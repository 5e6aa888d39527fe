"""An evaluation in words, tables and charts, for its page and for the Board memo."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from core.attributes import Attribute
from core.blocks import Blocks, Facts, Figures, Heading, Note, Table, Text
from core.charts import Chart, Series
from core.documents import paper
from core.values import Badge, Link, Money, as_text
from mra.models.evaluations import RMR_UNIT, OfferEvaluation
from mra.papers.rfps import need_blocks
from protocols.exact import dollars, rounded

MOST_SERIES = 8
COST_COLUMNS = {
    "Standby": ("MRASBAMT", "RMRSBAMT"),
    "Capital": ("MRACAPEXAMT", "transmission"),
    "Events and energy": ("MRADEAMT", "MRAVAMT", "RMREAMT", "RMRAAMT"),
}


def money(cents: int) -> Money:
    return Money(Fraction(cents, 100))


def _expected_cost(evaluation: OfferEvaluation) -> Money | None:
    return money(evaluation.choice["cents"]) if evaluation.choice else None


EXPECTED_COST = Attribute("expected_cost", get=_expected_cost)


def _listed(evaluation: OfferEvaluation, keys: list[str]) -> str:
    return ", ".join(evaluation.names(keys)) or "Nothing"


def headline(evaluation: OfferEvaluation) -> Blocks:
    choice, best = evaluation.choice, evaluation.result["best"]
    whose = "The Board's choice" if evaluation.decided else "Recommended" if evaluation.recommended else "Least cost"
    cover = "Covered" if choice["covers"] else f"{as_text(Decimal(choice['shortfall_mwh']))} MWh short"
    margin = min(Decimal(each["margin"]) for groups in choice["tightest"].values() for each in groups["month"])
    figures = [
        (whose, money(choice["cents"]), _listed(evaluation, choice["keys"])),
        ("Need", cover, f"{as_text(abs(margin))} MW {'short' if margin < 0 else 'to spare'} in the tightest hour"),
    ]
    if choice["keys"] != best["keys"]:
        figures.append(("Least cost", money(best["cents"]), _listed(evaluation, best["keys"])))
    elif runners_up := evaluation.result["runners_up"]:
        figures.append(("Saves", money(runners_up[0]["cents"] - best["cents"]), "against the runner-up"))
    yield Figures(figures)
    if RMR_UNIT not in evaluation.result["candidates"]:
        yield Note("The RMR unit was not weighed, so this does not show that an award costs less than RMR.", "waiting")
    if not best["covers"]:
        yield Note("No set of candidates covers the whole need. The least-cost result is one that leaves least.", "bad")
    if short := [
        [name, date.fromisoformat(each["date"]), each["hour_ending"], Decimal(each["need"]), -Decimal(each["margin"])]
        for name, groups in sorted(choice["tightest"].items())
        for each in groups["month"]
        if Decimal(each["margin"]) < 0
    ]:
        yield Table(["Constraint", "Worst day of each month", "Hour ending", "Need (MW)", "Short (MW)"], short)
    if doubts := [f"{each['name']}: {doubt}" for _, each in evaluation.candidates for doubt in each.get("doubts", [])]:
        yield Note("These offers no longer pass the checks. Set them aside and evaluate again.", "waiting", doubts)


def relief_charts(evaluation: OfferEvaluation) -> Blocks:
    keys = evaluation.choice["keys"]
    stacks = {name: [key] for name, key in zip(evaluation.names(keys), keys, strict=True)}
    if len(keys) > MOST_SERIES:
        stacks = {f"{len(keys)} chosen candidates": keys}
    for constraint, groups in sorted(evaluation.choice["tightest"].items()):
        labels = {
            "month": [f"{date.fromisoformat(each['date']):%b %Y}" for each in groups["month"]],
            "hour": [f"HE {each['hour_ending']}" for each in groups["hour"]],
        }
        for by, when in (("month", "of each month"), ("hour", "at each time of day")):
            balances = groups[by]
            bars = [
                Series(name, [sum(Decimal(each["relief"][key]) for key in its) for each in balances])
                for name, its in stacks.items()
            ]
            need = Series("Need", [Decimal(each["need"]) for each in balances], "step")
            if by == "month" or len({(each["need"], each["margin"]) for each in balances}) > 1:
                title = f"{constraint}: relief against need in the tightest hour {when}"
                yield Chart(title, labels[by], [*bars, need], "MW")


def _price(candidate: dict[str, Any]) -> Money | None:
    useful = Fraction(candidate["useful_mwh"])
    return Money(Fraction(candidate["cents"], 100) / useful) if useful > 0 else None


def why_it_lost(evaluation: OfferEvaluation, candidate: dict[str, Any]) -> str:
    loss, result = candidate["loss"], evaluation.result
    if loss["cause"] == "no_relief":
        return "It gives no relief in any hour of need."
    if loss["cause"] == "condition":
        return "The offer that it depends on was set aside."
    words = []
    if loss["rivals"]:
        words.append(f"It shares a site with {_listed(evaluation, loss['rivals'])}.")
    if partner := candidate.get("requires"):
        words.append(f"It comes only with {_listed(evaluation, [partner])}.")
    if loss["cause"] == "impossible":
        words.append("No set that holds it gives as much cover.")
    elif with_it := loss["with_it"]:
        more = with_it["cents"] - result["best"]["cents"]
        words.append(
            f"The cheapest cover with it costs {f'{dollars(Fraction(more, 100))} more' if more else 'the same'}."
        )
    else:
        prices = [price.amount for key in result["best"]["keys"] if (price := _price(result["candidates"][key]))]
        paid = f" The chosen cost {dollars(min(prices))} to {dollars(max(prices))} a MWh of relief." if prices else ""
        words.append(f"No cover with it is cheaper.{paid}")
    return " ".join(words)


def candidates_table(evaluation: OfferEvaluation) -> Table:
    chosen, rows = evaluation.choice["keys"], []
    for key, each in sorted(evaluation.candidates, key=lambda pair: (pair[0] not in chosen, pair[1]["cents"])):
        if key in chosen:
            outcome: Any = Badge("Chosen", "good")
        else:
            outcome = why_it_lost(evaluation, each) if each["loss"] else "In the least-cost set, but passed over."
        name = Link(each["name"], f"/offers/{each['offer']}/") if "offer" in each else each["name"]
        rows.append([name, money(each["cents"]), _price(each), outcome])
    return Table(
        ["Candidate", "Expected cost", "Per MWh of relief", "Outcome"], rows, empty="There were no candidates."
    )


def _costs_table(evaluation: OfferEvaluation) -> Table:
    rows = [
        [
            each["name"],
            each["kind"],
            *(Money(sum(Decimal(each["costs"].get(charge, 0)) for charge in its)) for its in COST_COLUMNS.values()),
            money(each["cents"]),
        ]
        for _, each in evaluation.candidates
    ]
    return Table(["Candidate", "Kind", *COST_COLUMNS, "Expected cost"], rows)


def limits_blocks(evaluation: OfferEvaluation) -> Blocks:
    """What staff and the Board weigh beside cost and relief."""
    known = evaluation.result["candidates"]
    offers = evaluation.rfp.offers.filter(pk__in=[each["offer"] for each in known.values() if "offer" in each])
    rows, batteries = [], []
    for offer in offers.select_related("qse").prefetch_related("months"):
        least = min(month.target_availability_pct for month in offer.months.all())
        rows.append([offer, offer.ramp_minutes, least, offer.temporal_constraints])
        if (part := Fraction(known[str(offer.pk)]["least_credited"])) < 1:
            batteries.append(f"{offer}: {as_text(rounded(100 * part, 1))}% of its MW, where the need is longest")
    if rows:
        yield Table(["Offer", "Ramp (minutes)", "Target Availability (%)", "Temporal constraints"], rows)
        yield Text("The least-cost result does not apply these limits.")
    if batteries:
        yield Note("A battery is credited only with what it can hold through the hours of need.", "neutral", batteries)


def assumptions_blocks(evaluation: OfferEvaluation) -> Blocks:
    yield Facts.of(evaluation, *evaluation.ASSUMPTIONS, *evaluation.RMR)
    if known := evaluation.result.get("candidates"):
        yield _costs_table(evaluation)
        yield Text("Costs come from the settlement formulas of Protocols 6.6.6, at full availability and performance.")
        rows = [
            [known[row["candidate"]]["name"], row["constraint"], Decimal(row["shift_factor"])]
            for row in evaluation.shift_factors
            if row["candidate"] in known
        ]
        if rows:
            yield Table(["Candidate", "Constraint", "Shift factor"], rows)
        if evaluation.site_factors_id:
            yield Text("A file gave single sites or substations their own shift factors.")


def runners_up_table(evaluation: OfferEvaluation) -> Table:
    best = evaluation.result["best"]
    rows = [
        [rank, _listed(evaluation, each["keys"]), money(each["cents"]), money(each["cents"] - best["cents"])]
        for rank, each in enumerate([best, *evaluation.result["runners_up"]], 1)
    ]
    return Table(["Rank", "Set", "Expected cost", "Above the least"], rows)


def _edition(evaluation: OfferEvaluation) -> str | None:
    return "decided" if evaluation.decided else "recommended" if evaluation.recommended else None


@paper("board-memo", "Board memo", edition=_edition, kept=True)
def board_memo(evaluation: OfferEvaluation) -> Blocks:
    rfp, advice = evaluation.rfp, evaluation.recommended
    offers = [key for key in advice["keys"] if "offer" in evaluation.result["candidates"][key]]
    others = [key for key in advice["keys"] if key not in offers]
    yield Note("This memo holds Protected Information: the prices of offers.", "neutral")
    yield Heading("Recommendation")
    yield Text(
        f"For {rfp}, staff ask the Board to award {_listed(evaluation, offers) if offers else 'no offer'}"
        f"{f', and to rely on {_listed(evaluation, others)}' if others else ''}. The expected cost is "
        f"{as_text(money(advice['cents']))} from {rfp.start_date} through {rfp.stop_date}. Winners are paid as offered."
        f"\n\n{evaluation.rationale}"
    )
    if evaluation.decided:
        yield Heading("The Board's decision")
        yield Facts.of(evaluation, "decided_on", "board_resolution", "board_reasons")
    yield from headline(evaluation)
    yield from relief_charts(evaluation)
    yield Heading("Candidates")
    yield candidates_table(evaluation)
    if aside := ", ".join(map(str, rfp.offers.filter(status="set_aside"))):
        yield Text(f"Set aside as ineligible: {aside}.")
    yield Heading("Runners-up")
    yield runners_up_table(evaluation)
    if limits := list(limits_blocks(evaluation)):
        yield from (Heading("Operating limits"), *limits)
    yield Heading("The need")
    yield from need_blocks(rfp)
    yield Heading("Assumptions and expected costs")
    yield from assumptions_blocks(evaluation)
