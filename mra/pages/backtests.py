from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any, TypedDict

from core.access import STAFF, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Note, Table, Text
from core.charts import Chart, Series
from core.collections import Collection
from core.values import Badge, Link
from mra.forms.baselines import BacktestForm, ChooseMethodForm
from mra.models.agreements import Mra
from mra.models.baselines import Backtest
from mra.pages.agreements import MRAS
from mra.services import backtests
from protocols.baselines.methods import METHODS

BACKTESTS_SHOWN = 5


class MethodScore(TypedDict):
    method: str
    error_pct: Decimal | None
    bias_pct: Decimal | None


def _scores(record: Backtest) -> list[MethodScore]:
    return [
        MethodScore(method=each["method"], error_pct=each["error_pct"], bias_pct=each["bias_pct"])
        for each in record.scores
    ]


def score_table(scores: Sequence[dict[str, Any]], chosen: str = "") -> Table:
    def remark(score: dict[str, Any]) -> Any:
        if score["method"] == chosen:
            return Badge("Chosen", "good")
        return f"No baseline for {score['why'][0]}" if score["why"] else ""

    rows = [
        [
            METHODS[each["method"]].title,
            *(each[name] and Decimal(each[name]) for name in ("error_pct", "bias_pct")),
            each["unable"],
            remark(each),
        ]
        for each in scores
    ]
    return Table(["Method, best first", "Hourly error (%)", "Bias (%)", "Sites without a baseline", "Remark"], rows)


def how_scored(days: Sequence[str], sites: int) -> Text:
    return Text(
        f"Each method was tried on {len(days)} days from {days[0]} to {days[-1]}, on the total of "
        f"{'one site' if sites == 1 else f'{sites:,} sites'}. Error is CV(RMSE), and a positive bias overstates the "
        "load. The ranking is by error plus the size of the bias."
    )


BACKTESTS = Collection(
    Backtest,
    "backtests",
    about="The baseline methods ranked for a Demand Response MRA, on days without events.",
    empty="No backtests yet. Staff start one from a Demand Response MRA's page.",
    key=["mra", "last_day"],
    columns=["method", "created_at"],
    data=[
        Attribute("scores", get=_scores),
        Attribute("days", holds=list[date]),
        Attribute("sites_tried", called="site_count"),
        "problems",
    ],
    search=["mra__resource__code"],
    filters=["mra", "method"],
    related=["mra__resource"],
    parent="mra",
    create=Action(
        backtests.start_backtest,
        BacktestForm,
        "Each method is tried in the Contracted Hours of the latest days without events, and compared with the meter.",
        label="Start a backtest",
    ),
    actions=[Action(backtests.choose_method, ChooseMethodForm, lambda record: [score_table(record.scores)])],
)


@BACKTESTS.panel("Ranking", order=-1)
def ranking(record: Backtest, user: Viewer) -> Blocks:
    if record.problems:
        yield Note("No method could be tried.", "bad", [each["message"] for each in record.problems])
    if scored := [each for each in record.scores if each["error_pct"]]:
        yield score_table(record.scores, record.method)
        series = [
            Series("Hourly error", [Decimal(each["error_pct"]) for each in scored]),
            Series("Bias", [Decimal(each["bias_pct"]) for each in scored], "points"),
        ]
        yield Chart("Error and bias of each method", [METHODS[each["method"]].title for each in scored], series, "%")
        yield how_scored(record.days, record.sites_tried or 0)


@MRAS.panel("Baseline method", order=3)
def baseline_method(mra: Mra, user: Viewer) -> Blocks:
    if mra.kind != "demand_response":
        return
    found = mra.backtests.select_related("mra__resource")
    empty = "No method has been chosen. A backtest ranks the five for this MRA."
    yield Table.of(found[:BACKTESTS_SHOWN], "method", "status", link=True, empty=empty)
    if STAFF.could(user):
        yield Buttons([Link("Start a backtest", f"{BACKTESTS.href}new/?mra={mra.pk}")])
