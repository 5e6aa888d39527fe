"""The preliminary review of prospective Demand Response sites (3.14.4.2). It reads no offer."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

import polars as pl

from core.access import QSE
from core.acts import Act
from core.audit import save, save_changes
from core.documents import attach
from core.files import scan, store_frame
from core.forms.tables import ReceivedTable
from core.jobs import Attempt, job
from core.mail import notify
from core.models.files import StoredFile
from core.values import as_text
from core.workflow import creates, transition
from market.models.resources import Site
from mra.cases import serving
from mra.models.agreements import in_term_between
from mra.models.authorizations import NoieAuthorization
from mra.models.events import STANDING, Event
from mra.models.reviews import ReviewFindings, SiteReview
from mra.models.rfps import Rfp
from mra.services.backtests import past_year, rank_methods
from mra.services.eligibility import ESI_ID
from mra.services.histories import histories, metered_days
from protocols.baselines import steps
from protocols.baselines.history import Period
from protocols.baselines.reference_load import reference_load
from protocols.calendar import DAY, day_of
from protocols.mra.contracted_hours import parse_days, parse_hours_ending
from protocols.refusals import Check, Problem, Refused

TIMELY = Check("mra-review-timely", "3.14.4.2(2)", "A preliminary review is requested by the RFP's deadline")
MOST_SITES = 50_000
LONGEST_ID = 64
WITHHELD = "Represented by another QSE, so its data is withheld"


@creates(QSE)
def request_review(
    act: Act, *, rfp: Rfp, name: str, sites: Sequence[str] = (), site_file: ReceivedTable | None = None
) -> SiteReview:
    rfp.refresh_from_db()
    due = rfp.review_due_at
    TIMELY.require(due and rfp.takes_offers(act.at), f"{rfp.number} takes no requests for a review.", "rfp")
    TIMELY.require(due and act.at < due, f"Requests were due by {as_text(due)}.", "rfp")
    codes = list(dict.fromkeys([*sites, *(site_file.frame["site"] if site_file else ())]))
    if not 0 < len(codes) <= MOST_SITES:
        raise Refused(Problem(f"List from 1 to {MOST_SITES:,} sites, typed or in a file.", "sites"))
    if long := next((code for code in codes if len(code) > LONGEST_ID), None):
        raise Refused(Problem(f"{long[:20]}… is too long for an ID. Put each on its own line.", "sites"))
    listed = store_frame(pl.DataFrame({"site": codes}))
    review = SiteReview(rfp=rfp, qse=act.user.participant, name=name, site_file=listed, site_count=len(codes))
    save(review, act, "Requested")
    if site_file:
        attach(review, act, site_file.received, "Site list")
    analyze.enqueue(review, day=act.today.isoformat(), with_others=False)
    return review


@transition(SiteReview, "reanalyze")
def reanalyze(review: SiteReview, act: Act, *, with_others: bool = False) -> None:
    if with_others and not act.reason.strip():
        raise Refused(Problem("Say on what authority this QSE may see other QSEs' sites.", "reason"))
    analyze.enqueue(review, day=act.today.isoformat(), with_others=with_others)


def _registered(review: SiteReview) -> pl.DataFrame:
    """The listed sites, with what is on record. `others` marks those that another QSE represents."""
    rfp, listed = review.rfp, scan(review.site_file_id).collect()
    rows = Site.objects.order_by().values_list("code", "substation", "metering", "qse", "tdsp__noie", "tdsp")
    schema: Any = {"site": str, "substation": str, "metering": str, "qse": int, "noie": bool, "tdsp": int}
    known = pl.DataFrame(list(rows), schema, orient="row")
    on_file = NoieAuthorization.objects.filter(qse=review.qse, status="on_file").exclude(expires_on__lt=rfp.stop_date)
    authorizing = [review.qse_id, *on_file.values_list("noie", flat=True)]
    mras = [mra for mra in in_term_between(rfp.start_date, rfp.stop_date) if mra.last_day >= rfp.start_date]
    during = serving(rfp.start_date, rfp.stop_date)
    held = pl.concat([listed["site"].clear(), *(mra.sites().filter(during)["site"] for mra in mras)])
    return listed.join(known, on="site", how="left", maintain_order="left").with_columns(
        registered=pl.col("substation").is_not_null(),
        others=(pl.col("qse") != review.qse_id).fill_null(False),
        unauthorized=pl.col("noie") & ~pl.col("tdsp").is_in(authorizing),
        studied=pl.col("site").str.to_uppercase().is_in(pl.Series(list(rfp.studied_codes), dtype=pl.String).implode()),
        contracted=pl.col("site").is_in(held.implode()),
    )


def _event_days(sites: Collection[str], period: Period) -> set[date]:
    """The days on which any of the sites was deployed or tested under an agreement."""
    wanted = set(sites)
    mras = [mra for mra in in_term_between(period.first, period.last) if not wanted.isdisjoint(mra.sites()["site"])]
    events = Event.objects.filter(mra__in=mras, status__in=STANDING)
    return {each for day, at in events.values_list("day", "issued_at") for each in (day, day_of(at))}


def _faults(fewest_days: int) -> dict[str, pl.Expr]:
    shown, noie = ~pl.col("withheld"), pl.col("noie").fill_null(False)
    return {
        WITHHELD: ~shown,
        "Not a valid ESI ID, nor a registered NOIE meter ID": shown & ~pl.col("site").str.contains(ESI_ID) & ~noie,
        "Not a registered site": ~pl.col("registered"),
        "No substation on record": shown & (pl.col("substation") == ""),
        "No 15-minute metering on record": shown & (pl.col("metering") == ""),
        "In a NOIE's territory, without its authorization on file": shown & pl.col("unauthorized"),
        "Counted in the RMR study": shown & pl.col("studied"),
        "Under an MRA agreement during the RFP's service": shown & pl.col("contracted"),
        "No meter data in the past year": shown & pl.col("metered").not_(),
        f"Fewer than {fewest_days} complete days of meter data": pl.col("metered")
        & (pl.col("complete_days") < fewest_days),
    }


def _findings(review: SiteReview, last_day: date, with_others: bool) -> tuple[pl.DataFrame, dict[str, Any]]:
    """Withheld sites are dropped before any reading is fetched, so that no total can give them away."""
    needs = [(parse_hours_ending(need.hours_ending), parse_days(need.days)) for need in review.rfp.needs.all()]

    def hours_on(day: date) -> set[int]:
        return {hour for hours, weekdays in needs if day.weekday() in weekdays for hour in hours}

    sites = _registered(review).with_columns(withheld=pl.col("others") & (not with_others))
    shown, year = sites.filter(~pl.col("withheld"))["site"].to_list(), past_year(last_day)
    days, fewest = metered_days(shown, year), int(steps.REVIEW_DAYS.on(last_day))
    load = reference_load(histories(shown, Period(days[0], days[-1])) if days else (), hours_on)
    sites = sites.join(load.sites, on="site", how="left", maintain_order="left").with_columns(
        metered=(pl.col("complete_days").fill_null(0) > 0) | pl.col("mean_kw").is_not_null()
    )
    faults = {text: broken.fill_null(False) for text, broken in _faults(fewest).items()}
    table = sites.select(
        "site",
        pl.when(~pl.col("withheld")).then("substation").replace("", None),
        "complete_days",
        pl.col("mean_kw", "lowest_kw").round(3).cast(pl.Decimal(38, 3), strict=False),
        errors=pl.concat_list(pl.when(broken).then(pl.lit(text)) for text, broken in faults.items()).list.drop_nulls(),
    )
    sound = sites.filter(pl.col("complete_days") >= fewest)["site"].to_list()
    return table, rank_methods(sound, last_day, hours_on, _event_days(sound, year)) | {
        "last_day": last_day.isoformat(),
        "with_history": len(sound),
        "others_included": sites.filter(pl.col("others") & ~pl.col("withheld")).height,
        "with_errors": table.filter(pl.col("errors").list.len() > 0).height,
        "errors": [[text, count] for text, broken in faults.items() if (count := sites.filter(broken).height)],
        "substations": [list(row) for row in table["substation"].drop_nulls().value_counts().sort("substation").rows()],
        "months": [
            {"month": f"{month:%Y-%m}", "sites": count, "mean_mw": f"{mean / 1e3:.3f}", "lowest_mw": f"{low / 1e3:.3f}"}
            for month, count, mean, low in load.months.iter_rows()
        ],
    }


@transition(SiteReview, "fail")
def _fail(review: SiteReview, act: Act) -> None:
    notify(review, None, f"The analysis of a preliminary review for {review.rfp.number} failed")


def _give_up(review: SiteReview, act: Act, refusal: Refused) -> None:
    if review.status == "analyzing":
        _fail(review, act)


@job("review-sites", "Analyze prospective sites", on_failure=_give_up)
def analyze(attempt: Attempt) -> None:
    review, given = attempt.subject, attempt.job.arguments
    table, summary = _findings(review, date.fromisoformat(given["day"]) - DAY, given["with_others"])
    stored = store_frame(table)
    with attempt.finishing() as act:
        review.refresh_from_db()
        if review.status in ("analyzing", "failed"):
            _finish(review, act, stored, summary)


@transition(SiteReview, "finish")
def _finish(review: SiteReview, act: Act, stored: StoredFile, summary: dict[str, Any]) -> None:
    save(ReviewFindings(review=review, site_file=stored, summary=summary), act, "Found")
    notify(review, None, f"A preliminary review for {review.rfp.number} is ready to check and release")


@transition(SiteReview, "release")
def release_review(review: SiteReview, act: Act, *, remarks: str = "") -> None:
    review.remarks = remarks
    save_changes(review.analyses.latest("pk"), {"released": True}, act, "Released")
    notify(review, review.qse, f"Your preliminary review for {review.rfp.number} is ready")


@transition(SiteReview, "decline")
def decline_review(review: SiteReview, act: Act) -> None:
    notify(review, review.qse, f"Your request for a preliminary review for {review.rfp.number} was declined")


@transition(SiteReview, "withdraw")
def withdraw_review(review: SiteReview, act: Act) -> None:
    """The findings stay with ERCOT."""
