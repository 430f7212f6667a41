"""A search that begins again on a smaller model gives the answer of one that does not."""

from sbb.result import Status
from tests.support.judging import checked_solve
from tests.support.structured_models import structured_model


def test_a_restart_keeps_the_optimum():
    restarts = 0
    for seed in range(30):
        model, *_ = structured_model(seed, "long knapsacks")
        plain = checked_solve(model, disable="restarts")
        result = checked_solve(model, plain.x, plain.objective)
        assert (result.status, result.objective) == (Status.OPTIMAL, plain.objective)
        assert "restarts" not in plain.statistics
        restarts += "restarts" in result.statistics
    assert restarts
