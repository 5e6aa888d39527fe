from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl
from django.utils import timezone

from core.access import ERCOT, QSE, Viewer, where
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Facts, Figures, Note, Table, Text
from core.charts import Chart, Series
from core.collections import Ask, Collection, Download
from core.files import scan
from core.values import Code, Link, Month
from formats.exports import template, to_xlsx
from mra.forms.reviews import ReanalyzeForm, ReleaseReviewForm, RequestReviewForm
from mra.models.reviews import ReviewFindings, SiteReview
from mra.models.rfps import Rfp
from mra.pages.backtests import how_scored, score_table
from mra.pages.rfps import RFPS
from mra.services import reviews
from protocols.baselines.reference_load import REVIEW_SITES

SITES_SHOWN = 25
SITE_COLUMNS = [
    "ESI ID or meter ID",
    "Substation",
    "Complete days",
    "Mean load (kW)",
    "Lowest load (kW)",
    "Errors and exceptions",
]


SITE_REVIEWS = Collection(
    SiteReview,
    "site-reviews",
    menu="MRA",
    about="ERCOT's analysis of a QSE's prospective Demand Response sites, before it makes an offer.",
    empty="No reviews yet. A QSE requests one from an open RFP that offers them.",
    key=["name"],
    columns=["rfp", "qse", "site_count", Attribute("created_at", "Requested")],
    data=["remarks"],
    search=["name"],
    filters=["rfp"],
    parent="rfp",
    listed_for=ERCOT | QSE,
    create=Action(
        reviews.request_review,
        RequestReviewForm,
        "ERCOT gives substations, reference load, baseline options and errors. You are not bound to make an offer.",
        label="Request a review",
    ),
    actions=[
        Action(reviews.release_review, ReleaseReviewForm, "The QSE will see the findings exactly as you see them."),
        Action(reviews.reanalyze, ReanalyzeForm, "With the meter data and site records as they are now."),
        Action(reviews.decline_review),
        Action(reviews.withdraw_review),
    ],
)


def _findings(review: SiteReview, user: Viewer) -> ReviewFindings | None:
    return ReviewFindings.objects.visible_to(user).filter(review=review).first()


@SITE_REVIEWS.panel("Findings", order=-4)
def overview(review: SiteReview, user: Viewer) -> Blocks:
    if not (found := _findings(review, user)):
        return
    summary = found.summary
    if not found.released:
        yield Note("The QSE does not see these findings unless they are released.", "waiting")
    if others := summary["others_included"]:
        yield Note(f"Sites of other QSEs whose data is included here: {others:,}.", "waiting")
    yield Figures(
        [
            ("Sites", review.site_count, ""),
            ("With enough meter history", summary["with_history"], f"In the year to {summary['last_day']}"),
            ("With errors or exceptions", summary["with_errors"], ""),
        ]
    )
    if review.remarks:
        yield Note(f"ERCOT's remarks: {review.remarks}")
    if summary["errors"]:
        yield Table(["Error or exception", "Sites"], summary["errors"])
    yield Facts([("Substations", [f"{name} ({count:,})" for name, count in summary["substations"][:SITES_SHOWN]])])


def _month_rows(found: ReviewFindings) -> list[list[Any]]:
    return [
        [
            Month(date.fromisoformat(f"{row['month']}-01")),
            row["sites"],
            *map(Decimal, (row["mean_mw"], row["lowest_mw"])),
        ]
        for row in found.summary["months"]
    ]


_MONTH_COLUMNS = ["Month", "Sites with readings", "Mean load (MW)", "Sum of each site's lowest (MW)"]


@SITE_REVIEWS.panel("Reference load in the hours of need", order=-3)
def reference(review: SiteReview, user: Viewer) -> Blocks:
    if (found := _findings(review, user)) and (rows := _month_rows(found)):
        months, _, mean, lowest = zip(*rows, strict=True)
        yield Chart("Load by month", months, [Series("Mean", mean), Series("Lowest", lowest, "line")], "MW")
        yield Table(_MONTH_COLUMNS, rows)


@SITE_REVIEWS.panel("Baseline options", order=-2)
def options(review: SiteReview, user: Viewer) -> Blocks:
    if not (found := _findings(review, user)):
        return
    if found.summary["scores"]:
        yield score_table(found.summary["scores"])
        yield how_scored(found.summary["days"], found.summary["sites_tried"])
    else:
        yield Text("No site has enough meter history in the hours of need to qualify for a baseline.")


@SITE_REVIEWS.panel("Sites", order=-1)
def sites(review: SiteReview, user: Viewer) -> Blocks:
    if found := _findings(review, user):
        rows = scan(found.site_file_id).sort(pl.col("errors").list.len() == 0, maintain_order=True).head(SITES_SHOWN)
        yield Table(SITE_COLUMNS, [[Code(site), *rest, "; ".join(bad)] for site, *rest, bad in rows.collect().rows()])
    else:
        yield Table(
            SITE_COLUMNS[:1], [[Code(site)] for site in scan(review.site_file_id).head(SITES_SHOWN).collect()["site"]]
        )
    if review.site_count > SITES_SHOWN:
        yield Text(f"These are the first {SITES_SHOWN} of {review.site_count:,}.")


@SITE_REVIEWS.view(
    "findings.xlsx",
    "Findings (Excel)",
    who=ERCOT | (SiteReview.readers & where(status="released")),
    when=lambda review: review.analyses.exists(),
)
def findings_file(ask: Ask) -> Download:
    found = _findings(ask.record, ask.user)
    assert found
    scores = score_table(found.summary["scores"])
    sheets: dict[str, Any] = {
        "Sites": (SITE_COLUMNS, [[*row, "; ".join(bad)] for *row, bad in scan(found.site_file_id).collect().rows()]),
        "Reference load": (_MONTH_COLUMNS, [[f"{month.first_day:%Y-%m}", *row] for month, *row in _month_rows(found)]),
        "Baseline options": (scores.columns, scores.rows),
    }
    return Download(f"review-{ask.record.pk}.xlsx", to_xlsx(sheets))


@SITE_REVIEWS.list_view("template.xlsx", "Site list template (Excel)")
def site_template(ask: Ask) -> Download:
    return Download("sites-for-review.xlsx", template(REVIEW_SITES))


@RFPS.panel("Preliminary reviews", who=ERCOT | QSE, order=6)
def its_reviews(rfp: Rfp, user: Viewer) -> Blocks:
    found = SiteReview.objects.visible_to(user).filter(rfp=rfp)
    if not (rfp.review_due_at or found.exists()):
        return
    yield Table.of(found, "qse", "site_count", "status", link=True, empty="None has been requested.")
    now = timezone.now()
    if QSE.could(user) and rfp.review_due_at and now < rfp.review_due_at and rfp.takes_offers(now):
        yield Buttons([Link("Request a review", f"{SITE_REVIEWS.href}new/?rfp={rfp.pk}")])
