from decimal import Decimal
from fractions import Fraction

from core.blocks import Table
from core.values import Money, as_text


def shown(table):
    layout = table.layout
    return [[as_text(cell) for cell, _ in row] for row in [layout["head"], *layout["body"], layout["foot"]] if row]


def test_measures_line_up_on_their_decimal_point_and_are_never_rounded():
    table = Table(
        ["MW", "Share", "Mixed"],
        [[Decimal("1037.50"), Fraction(1, 3), 744], [Decimal("0.25"), Fraction(1, 2), Decimal("0.95")]],
        total=[Decimal(4)],
    )
    assert shown(table)[1:] == [["1,037.50", "0.333333…", "744"], ["0.25", "0.5", "0.95"], ["4.00", "", ""]]


def test_a_blank_column_is_left_out_but_zeros_and_noes_stay():
    table = Table(["Note", "Paid", "Count", "Late"], [["", Money(0), 0, False], [None, None, None, None]])
    assert shown(table) == [["Paid", "Count", "Late"], ["$0.00", "0", "No"], ["", "", ""]]
    assert table.json()["columns"] == ["Note", "Paid", "Count", "Late"]
