from collections.abc import Sequence
from fractions import Fraction

from django import forms

from core.access import Viewer
from core.attributes import Attribute
from core.blocks import Blocks, Note, Table, Text
from core.collections import Ask, Collection
from core.explanations import WorkingForm, explanation
from core.values import Badge, Link
from protocols.exact import Exact, rounded
from protocols.refusals import Problem, Refused
from protocols.rmr.reliability import Verdict
from rmr.models.evaluations import Analysis, Finding
from rmr.pages.lines import how_it_was_read

CRITERIA = (
    "An overload is a deficiency above the Normal Rating before a contingency, or above 110% of the Emergency Rating "
    "after one. The unit is material to it with an unloading Shift Factor above 2% and an impact above 5%. Instability "
    "and cascading need no threshold."
)


RESULT: Sequence[str | Attribute] = (
    "id",
    "unit__resource",
    *Finding.COLUMNS,
    Attribute("verdict__deficient", holds=bool),
    Attribute("verdict__material", holds=bool),
)
ANALYSES = Collection(
    Analysis,
    "reliability-analyses",
    about="Study results for an NSO. Market Participants see the final set once the determination is made.",
    key=["nso", Attribute("created_at", "Entered")],
    columns=["base_case", "last_day"],
    data=[Attribute("findings", called="results", parts=RESULT, costly=True)],
    search=["base_case"],
    filters=["nso"],
    parent="nso",
)


def _percent(value: Exact | None) -> object:
    return None if value is None else rounded(Fraction(value), 2)


def _row(finding: Finding, verdict: Verdict) -> list[object]:
    badge = Badge(verdict.why, "bad" if verdict.material else "waiting" if verdict.deficient else "neutral")
    address = f"{ANALYSES.href}{finding.analysis_id}/working/?result={finding.pk}"
    case = f"{finding.get_condition_display()}{f': {finding.contingency}' if finding.contingency else ''}"
    figures = map(_percent, (verdict.loading_pct, finding.shift_factor_pct, verdict.impact_pct))
    return [
        finding.facility,
        finding.unit.resource.code,
        case,
        *figures,
        Link(badge, address) if verdict.working else badge,
    ]


def findings_blocks(findings: Sequence[Finding], most: int | None = None) -> Blocks:
    """The gravest results first. Each overload's verdict links to its working."""
    judged = [(each, each.verdict) for each in findings]
    judged.sort(key=lambda pair: (not pair[1].material, not pair[1].deficient))
    factors = [abs(each.shift_factor_pct) for each in findings if each.shift_factor_pct]
    if factors and max(factors) <= 1:
        yield Note("No Shift Factor is above 1%. They are read as percentages: 0.25 means 0.25%, not 25%.", "waiting")
    columns = ["Facility", "Without", "Case", "Loading (%)", "Shift Factor (%)", "Impact (%)", "Verdict"]
    rows = [_row(*pair) for pair in judged[:most]]
    yield Table(columns, rows, empty="The study found no overload, instability or cascading.")
    if len(rows) < len(judged):
        yield Text(f"These are the first {len(rows)} of {len(judged)} results.")


@ANALYSES.panel("Results", order=-1)
def results(analysis: Analysis, user: Viewer) -> Blocks:
    yield from how_it_was_read(analysis.file_notes)
    yield from findings_blocks(list(analysis.findings.select_related("unit__resource")))
    yield Text(CRITERIA)


class ResultForm(WorkingForm):
    result = forms.IntegerField(widget=forms.HiddenInput, min_value=1, max_value=2**62)


@ANALYSES.view("working", "How the criteria apply", form=ResultForm, listed=False)
def working(ask: Ask) -> Blocks:
    finding = ask.record.findings.filter(pk=ask.values["result"]).first()
    if not (finding and finding.verdict.working):
        raise Refused(Problem("This analysis has no such overload.", "result"))
    heading = Text(f"{finding.facility}, without {finding.unit.resource}.")
    return [heading, *explanation(finding.verdict.working, ask.values["path"], f"?result={finding.pk}")]
