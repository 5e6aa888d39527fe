"""An MRA's telemetry (3.14.4.6.1), and its comparison with the meter (3.14.4.1(9))."""

# mypy: disable-error-code="return-value, operator, misc, arg-type"
from protocols.formula import Number, formula, symbols
from protocols.parameters import ALWAYS, Parameter
from protocols.tables import INTERVAL, INTERVAL_KEY, Column, Table

VALUES = {
    "status": "Status, such as ON or OUT",
    "hsl_mw": "High Sustained Limit",
    "lsl_mw": "Low Sustained Limit",
    "output_mw": "Output, averaged over the interval",
    "gross_mvar": "Gross Reactive Power",
    "net_mvar": "Net Reactive Power",
    "npc_mw": "Net Power Consumption, averaged over the interval",
    "lpc_mw": "Low Power Consumption",
}
REQUIRED = {
    "other_generation": ("output_mw", "status", "hsl_mw", "lsl_mw", "gross_mvar", "net_mvar"),
    "demand_response": ("npc_mw", "lpc_mw"),
}
"""The values that each kind of MRA must send. The first is the one that the meter can confirm."""


def _column(name: str) -> Column:
    sender = "Demand Response" if name in REQUIRED["demand_response"] else "Other Generation"
    return Column(name, "text" if name == "status" else "number", required=False, about=f"{sender}: {VALUES[name]}")


TELEMETRY = Table(
    "mra_telemetry",
    "MRA telemetry",
    (Column("mra", "identifier"), *INTERVAL, *map(_column, VALUES)),
    key=("mra", *INTERVAL_KEY),
)

TOLERANCE = Parameter(
    "MRA_TELEMETRY_TOLERANCE",
    "Share of contracted capacity by which telemetry may differ from the meter (Mustrun's own figure)",
    "3.14.4.1(9)",
    "",
    {ALWAYS: "0.1"},
)

symbols(TELEMETERED_MW=("Telemetered power", "MW"), METERED_KWH=("Metered energy of all the MRA's sites", "kWh"))


@formula("Telemetry less the meter", section="3.14.4.1(9)", unit="MW")
def MRA_TELEMETRY_ERROR(TELEMETERED_MW: Number, METERED_KWH: Number) -> Number:
    return TELEMETERED_MW - 4 * METERED_KWH / 1000
