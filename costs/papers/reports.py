from fractions import Fraction

from core.blocks import Blocks, Facts, Table, Text
from core.documents import paper
from core.values import Money
from costs.models.reports import MakeWholeReport
from protocols.exact import rounded


def shares(report: MakeWholeReport) -> Blocks:
    rows = [
        [each["title"], each["section"], rounded(100 * part / whole, 2), Money(part), Money(whole), each["resources"]]
        for each in report.shares
        for part, whole in [(Fraction(each["part"]), Fraction(each["whole"]))]
    ]
    columns = ["Payments", "Protocols", "Share (%)", "Amount", "Of all", "Resources of that kind"]
    yield Table(columns, rows, empty="The data no longer call for any.")
    yield Text("ERCOT paid the negative amounts, in final settlements.")


@paper("make-whole-report", "Report to the TAC subcommittee")
def report_pdf(report: MakeWholeReport) -> Blocks:
    yield Facts.of(report, "year", "presented_on")
    yield from shares(report)
