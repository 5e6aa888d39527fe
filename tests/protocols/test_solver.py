import subprocess
import sys

from tests.shared import ROOT

STUDY_THEN_AWARD = """
from protocols.procurement.award import least_cost
from protocols.supplemental.example import five_bus
from tests.protocols.test_award import EXAMPLE, flat
from tests.protocols.test_supplemental import solved

solved(five_bus())
print(*least_cost(flat(20), EXAMPLE).best.keys)
"""


def test_one_worker_can_solve_a_study_and_then_an_award():
    """It needs a new process, because the first solve fixes the solver's threads for good."""
    done = subprocess.run([sys.executable, "-c", STUDY_THEN_AWARD], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.split() == ["A", "B"], done.stderr
