from core.access import Viewer
from core.actions import Action
from core.blocks import Blocks
from core.collections import Collection
from costs.forms.reports import PresentedForm
from costs.models.reports import MakeWholeReport
from costs.papers.reports import report_pdf, shares
from costs.services.reports import present_report

REPORTS = Collection(
    MakeWholeReport,
    "make-whole-reports",
    menu="Costs",
    about="Each April's shares of last year's payments: the category Other, PPAs and RUC cancellations.",
    empty="No reports. Upload last year's final make-whole payments, and one is prepared if they call for it.",
    key=["year"],
    columns=["presented_on"],
    search=["year"],
    actions=[Action(present_report, PresentedForm)],
    papers=[report_pdf],
)


@REPORTS.panel("Shares", order=-1)
def shares_panel(report: MakeWholeReport, user: Viewer) -> Blocks:
    return shares(report)
