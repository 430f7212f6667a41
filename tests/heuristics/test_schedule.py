"""Local mode runs every heuristic, and claims no proof."""

from sbb.result import Status
from tests.heuristics.at_root import plants
from tests.support.judging import checked_solve


def test_local_mode_finds_a_good_point_and_claims_no_proof():
    best = checked_solve(plants()).objective
    result = checked_solve(plants(), mode="local")
    assert (result.status, result.nodes) == (Status.UNPROVEN, 1)
    assert "mode=local" in result.message
    assert result.bound < best <= result.objective + 1e-4 * best <= 1.05 * best
