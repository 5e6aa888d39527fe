"""No request makes the API fail. MUSTRUN_TEST_EXAMPLES and MUSTRUN_TEST_SEED give a longer or another run."""

import os

import pytest

from tests.security.extremes import try_limits
from tests.security.fuzzing import fuzz
from tests.security.market import THOROUGH, run

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("fuzzing")]


def fuzz_the_demo(examples, seed):
    return fuzz(examples, seed) | {"limits": try_limits(1 if THOROUGH else 6)}


@pytest.fixture(scope="module")
def fuzzed(demo_home, tmp_path_factory):
    examples, seed = int(os.environ.get("MUSTRUN_TEST_EXAMPLES", 2)), int(os.environ.get("MUSTRUN_TEST_SEED", 1))
    return run(fuzz_the_demo, demo_home, tmp_path_factory.mktemp("fuzzing"), examples, seed)


def test_schemathesis_finds_no_server_error(fuzzed):
    assert fuzzed["faults"] == {}
    statuses = fuzzed["statuses"]
    assert all(statuses.get(code) for code in ("200", "201", "400"))
    assert sum(statuses.get(code, 0) for code in ("401", "403", "404")) < sum(statuses.values()) / 4


def test_no_date_or_number_at_its_limit_causes_a_server_error(fuzzed):
    assert fuzzed["limits"]["faults"] == {}
    assert fuzzed["limits"]["statuses"].get("400")
