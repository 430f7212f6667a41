"""The products and rows that are added for RLT hold at every feasible point."""

import pytest

from sbb.formulation.extended import extend
from sbb.options import Options
from sbb.reformulate.core import to_core
from sbb.reformulate.folding import Folding
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from tests.cuts.product_checks import assert_added_rows_hold_in_exact_arithmetic
from tests.support import product_models as models
from tests.support.sketch import Sketch


@pytest.mark.parametrize("structure", [models.quadratic, models.ordering, models.reciprocal])
def test_added_rows_hold_in_exact_arithmetic(structure):
    assert_added_rows_hold_in_exact_arithmetic("rlt_products", structure)


def test_the_level_sets_the_degree_of_the_added_products():
    m = Sketch()
    x, y, z = (m.variable(-1, 2) for _ in range(3))
    model, sizes = to_core(m.model(x * y + y * z)).model, []
    for level in (1, 2, 3):
        extended = extend(
            standardize(model), Options(rlt_level=level), Statistics(), Folding(model)
        )
        sizes.append(len(extended.standard.terms))
    assert sizes == [2, 6, 16]
