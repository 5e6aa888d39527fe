"""How to say what an ambiguous file means. The upload form and the flags of `mustrun read` are built from this."""

import codecs
from dataclasses import dataclass, field, fields
from zoneinfo import ZoneInfo

from protocols.refusals import Problem, refuse_if_any


def _option(label: str, about: str, choices: dict[str, str] | None = None) -> str:
    return field(default="", metadata={"label": label, "help": about, "choices": choices or {}})


@dataclass(frozen=True)
class Options:
    """Every field is text, and blank means "as the file says". Empty `choices` in its metadata mean free text."""

    site: str = _option("Site or name", "The site, Resource, QSE or Settlement Point, if the file has no such column.")
    unit: str = _option(
        "Unit",
        "The unit of the values.",
        {unit: unit for unit in ("kWh", "kW", "Wh", "W", "MWh", "MW")} | {"F": "°F", "C": "°C"},
    )
    stamps: str = _option(
        "Time stamps", "Whether a time marks the start or the end of its interval.", {"start": "Start", "end": "End"}
    )
    time_zone: str = _option(
        "Time zone", "Of times with no offset: CPT (the default), CST (no daylight saving), UTC, or an IANA name."
    )
    channel: str = _option(
        "Channel",
        "Which flow to read from a meter file that holds both.",
        {"import": "Import (used)", "export": "Export (generated)"},
    )
    columns: str = _option("Columns", "Which column is which, as in: site=Meter No; kwh=Reading")
    date_order: str = _option(
        "Date order", "Whether 01/02/2024 is January 2 or 1 February.", {"mdy": "Month first", "dmy": "Day first"}
    )
    decimal_mark: str = _option(
        "Decimal mark", "Whether one and a half is 1.5 or 1,5.", {"point": "Point (1.5)", "comma": "Comma (1,5)"}
    )
    percentages: str = _option(
        "Percentages",
        "Whether 95% is stored as 95 or as 0.95.",
        {"percent": "Percent (95)", "fraction": "Fraction (0.95)"},
    )
    repeated_hour: str = _option(
        "Repeated hour",
        "If the autumn day has 25 numbered hours or 100 intervals: where the repeated hour is among them.",
        {"in-order": "In order: the third hour", "last": "Last: after hour 24"},
    )
    encoding: str = _option("Encoding", "Of a text file, such as utf-8, utf-16 or windows-1252.")
    sheet: str = _option("Sheet", "The one sheet of a workbook, file of a zip or Green Button usage point to read.")

    def __post_init__(self) -> None:
        refuse_if_any(Problem(message, field=name) for name, message in self._faults().items())

    def _faults(self) -> dict[str, str]:
        faults = {}
        for each in fields(self):
            value, choices = getattr(self, each.name), each.metadata["choices"]
            if not isinstance(value, str):
                return {each.name: f"{each.metadata['label']} must be text."}
            if value and choices and value not in choices:
                faults[each.name] = f"{each.metadata['label']} must be one of {', '.join(choices)}."
        try:
            ZoneInfo(self.zone)
        except (KeyError, ValueError, OSError):
            faults["time_zone"] = f"“{self.time_zone}” is no time zone. Use CPT, CST, UTC or a name like US/Mountain."
        try:
            codecs.getincrementaldecoder(self.encoding or "utf-8")
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            faults["encoding"] = f"“{self.encoding}” is no encoding. Try utf-8, utf-16 or windows-1252."
        if any(part.strip() and "=" not in part for part in self.columns.split(";")):
            faults["columns"] = "Give each column as name=Heading, with semicolons between them."
        return faults

    @property
    def zone(self) -> str:
        """The IANA name of `time_zone`."""
        known = {"": "America/Chicago", "CPT": "America/Chicago", "CST": "Etc/GMT+6", "UTC": "UTC", "GMT": "UTC"}
        return known.get(self.time_zone.upper(), self.time_zone)

    @property
    def headings(self) -> dict[str, str]:
        """`columns`, as the file's heading for each column name."""
        pairs = (part.partition("=") for part in self.columns.split(";") if part.strip())
        return {name.strip(): heading.strip() for name, _, heading in pairs}


AS_WRITTEN = Options()
ABOUT = {each.name: each.metadata for each in fields(Options)}
"""The `label`, `help` and `choices` of each option."""
