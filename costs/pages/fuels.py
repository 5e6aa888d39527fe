from core.access import NOBODY, STAFF
from core.actions import Action
from core.blocks import Blocks, Buttons, Figures, Heading, Table, Text
from core.charts import Chart, Series
from core.collections import Ask, Collection, page
from core.explanations import explanation
from core.values import Link
from costs.caps import latest
from costs.forms.fuels import CoalIndexSourceForm
from costs.forms.profiles import DayForm
from costs.models.fuels import CoalIndexSource
from costs.services.fuels import coal_indices, name_coal_source
from market.data import uploaded
from protocols.calendar import DAY
from protocols.costs.tables import COST_SETTINGS
from protocols.formula import symbol
from protocols.settlement.case import FUEL_PRICES

CHARTED = 90 * DAY

SOURCES = Collection(
    CoalIndexSource,
    "coal-index-sources",
    about="The publications behind the Coal Fuel Index Price. Naming one drafts its Market Notice.",
    empty="No source is named yet.",
    key=["name"],
    columns=["effective_on"],
    fields=["short_notice_reason"],
    search=["name"],
    listed_for=NOBODY,
    create=Action(name_coal_source, CoalIndexSourceForm, label="Name a source"),
)


@page("fuel-indices", "Fuel indices", form=DayForm, menu="Costs", about="The prices that caps and fuel payments use.")
def fuel_indices(ask: Ask) -> Blocks:
    day = ask.values["date"]
    prices = latest(FUEL_PRICES, day) | {
        name: each for name, each in latest(COST_SETTINGS, day).items() if name == "SFP"
    }
    if prices:
        yield Figures(
            [(symbol(name).title, each.value, f"$/MMBtu, as of {each.where}") for name, each in prices.items()]
        )
    else:
        yield Text(f"No fuel prices are uploaded for {day} or any earlier day.")
    if STAFF.could(ask.user):
        yield Buttons(
            [
                Link("Upload gas and oil prices", "/uploads/new/?table=fuel_prices"),
                Link("Upload coal and rail prices", "/uploads/new/?table=coal_prices"),
                Link("Upload other prices and caps", "/uploads/new/?table=cost_settings"),
                Link("Name a coal index source", f"{SOURCES.href}new/"),
            ]
        )
    recent = uploaded(FUEL_PRICES, day - CHARTED, day).frame()
    if recent.height > 1:
        known = [name for name in ("fip", "cfip", "fop") if recent[name].count()]
        lines = [Series(symbol(name.upper()).title, recent[name].forward_fill().to_list(), "line") for name in known]
        yield Chart("Fuel indices of the last 90 days", [f"{each:%b %d}" for each in recent["date"]], lines, "$/MMBtu")
    if coal := [index for since, index in coal_indices().items() if since <= day]:
        yield Heading("From the latest coal and rail prices")
        yield from explanation(coal[-1])
    if (sources := Table.of(CoalIndexSource.objects.visible_to(ask.user), "effective_on", link=True)).rows:
        yield Heading("Where coal and rail prices come from")
        yield sources
