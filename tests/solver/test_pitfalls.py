import csv
from pathlib import Path

import pytest

from sbb.limits import Limits
from sbb.nl.reader import read_nl
from sbb.options import Options
from sbb.result import Observer
from sbb.solver import solve

FOLDER = Path(__file__).parents[1] / "data" / "pitfalls"
with open(FOLDER / "reference.csv", newline="") as file:
    DECIDABLE = [row for row in csv.DictReader(file) if "decidable" in row["tags"].split()]


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("case", DECIDABLE, ids=lambda case: case["name"])
def test_pitfall(case, presolve):
    model = read_nl(str(FOLDER / f"{case['name']}.nl")).model
    options = Options(presolve=presolve, node_limit=20_000)
    result = solve(model, options, Limits(60), Observer())
    assert result.status == case["status"]
    if case["status"] == "optimal":
        optimum = float(case["objective"])
        assert result.objective == pytest.approx(optimum, rel=options.rel_gap, abs=1e-5)
        sign = -1 if case["sense"] == "max" else 1
        assert sign * (result.bound - optimum) <= 1e-9 * (1 + abs(optimum))
