"""The relaxations of products cut off no point of the model, and do cut off others."""

import itertools
from fractions import Fraction

import highspy
import numpy as np
import pytest

from sbb.cuts.product_families import product_families
from sbb.formulation.extended import extend
from sbb.jit.loader import load_kernels
from sbb.lp.row_buffer import empty_buffer
from sbb.lp.row_buffer_kernel import rows_in
from sbb.operators.functions_kernel import POWER
from sbb.options import Options
from sbb.reformulate.core import to_core
from sbb.reformulate.folding import Folding
from sbb.standard.form_kernel import LINEAR, PRODUCT, QUOTIENT, Box
from sbb.standard.standard_form import Role
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from tests.support import product_models as models
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch

load_kernels(print)


class Region:
    """What a family of cuts reads of an LP."""

    def __init__(self, form, box, x):
        self.form, self.box, self.x = form, box, x


def strengthened(structure, seed, **settings):
    model, point, _ = models.planted_structure(structure, seed)
    options, stats = Options(**({"enable": models.TECHNIQUES} | settings)), Statistics()
    core = to_core(model)
    strong = extend(standardize(core.model), options, stats, Folding(model))
    return strong, lifted(strong.standard, core.forward(point)), options, stats


def lifted(standard, point):
    """Every column's value: exact, or to 60 digits. None if a term of another kind is there."""
    import mpmath

    x = [*map(Fraction, point.tolist()), Fraction(1)]
    for column in range(len(x), len(standard.lower)):
        kind, _, left, right, parameter, _ = standard.definition[column]
        if kind == LINEAR:
            linear, constant = standard.summands(column)
            x.append(activity(linear.items(), x) + Fraction(constant))
        elif kind in (PRODUCT, QUOTIENT):
            x.append(x[left] * x[right] if kind == PRODUCT else x[left] / x[right])
        elif kind != POWER:
            return None
        elif parameter.is_integer():
            x.append(x[left] ** int(parameter))
        else:
            with mpmath.workdps(60):
                base = mpmath.mpf(x[left].numerator) / x[left].denominator
                x.append(Fraction(str(base**parameter)))
    return x


def activity(entries, x):
    return sum(Fraction(a) * x[j] for j, a in entries)


def box_around(standard, x, rng):
    """Tiny, wide or fixed in each column, and often with the point on its edge."""
    near = np.array([float(value) for value in x])
    inexact = np.array([value != Fraction(float(value)) for value in x])
    below, above = rng.choice([0, 0, 1e-7, 0.3, 1.7, 1.7, 100], (2, len(x)))
    lower = np.maximum(np.where(inexact, np.nextafter(near, -np.inf), near) - below, standard.lower)
    upper = np.minimum(np.where(inexact, np.nextafter(near, np.inf), near) + above, standard.upper)
    assert (lower <= near).all() and (near <= upper).all()
    return Box(lower, upper)


@pytest.mark.parametrize(
    ("name", "structure"),
    [
        ("rlt_cuts", models.polynomial),
        ("bound_factor_cuts", models.polynomial),
        ("constraint_factor_cuts", models.quadratic),
        ("cycle_cuts", models.quadratic),
        ("cycle_cuts", models.ordering),
        ("semidefinite_cuts", models.quadratic),
        ("dense_minors", models.quadratic),
        ("envelope_cuts", models.polynomial),
        ("envelope_cuts", models.signomial),
        ("fraction_cuts", models.fractions),
        ("signomial_cuts", models.signomial),
        ("exponential_cuts", models.signomial),
    ],
)
def test_cuts_hold_in_exact_arithmetic(name, structure):
    count = 0
    for seed in range(12):
        strong, x, options, _ = strengthened(structure, seed, disable="convexity")
        rng = np.random.default_rng(seed)
        families = product_families(strong.standard, strong.form, options)
        for family, _ in itertools.product([f for f in families if f.name == name], range(6)):
            box, cuts = box_around(strong.standard, x, rng), empty_buffer(40, 5000)
            anywhere = box.lower + rng.random(len(x)) * (box.upper - box.lower)
            family.separate(Region(strong.form, box, anywhere), cuts)
            start, column, value, lower, upper = (part.tolist() for part in cuts.rows)
            for row in range(rows_in(cuts)):
                span = slice(start[row], start[row + 1])
                entries = zip(column[span], value[span], strict=True)
                assert lower[row] <= activity(entries, x) <= upper[row], seed
            count += rows_in(cuts)
    assert count >= 15


@pytest.mark.parametrize(
    ("name", "structure"),
    [
        ("rlt_products", models.quadratic),
        ("rlt_products", models.ordering),
        ("rlt_products", models.reciprocal),
        ("eigenvalue_split", models.quadratic),
        ("split_fractions", models.pooling),
    ],
)
def test_added_rows_hold_in_exact_arithmetic(name, structure):
    others = [other for other in models.TECHNIQUES if other != name]
    count = 0
    for seed in range(25):
        strong, x, *_ = strengthened(structure, seed, disable=[*others, "reduction_constraints"])
        plain, *_ = strengthened(structure, seed, disable=[*others, "reduction_constraints", name])
        if x is None or strong.structures:  # proofs of convexity have rows and tests of their own
            continue
        for linear, lower, upper, role, _ in strong.standard.rows:
            assert role is not Role.IMPLIED or lower <= activity(linear.items(), x) <= upper, seed
        count += len(strong.standard.rows) > len(plain.standard.rows)
    assert count >= 3


def test_the_level_sets_the_degree_of_the_added_products():
    m = Sketch()
    x, y, z = (m.variable(-1, 2) for _ in range(3))
    model, sizes = to_core(m.model(x * y + y * z)).model, []
    for level in (1, 2, 3):
        strong = extend(standardize(model), Options(rlt_level=level), Statistics(), Folding(model))
        sizes.append(len(strong.standard.terms))
    assert sizes == [2, 6, 16]


@pytest.mark.parametrize(
    ("name", "objective", "optimum"),
    [
        ("cycle_cuts", lambda x, y, z: x * y + y * z + x * z - x - y - z, -1),
        ("envelope_cuts", lambda x, y, z: x * y + y * z + x * z + x * y * z - x - y - z, -1),
        ("bound_factor_cuts", lambda x, y, z: x * y + y * z + x * z - x * y * z - x - y - z, -1),
    ],
)
def test_the_hull_of_three_variables_needs_no_branching(name, objective, optimum):
    m = Sketch()
    model = m.model(objective(*(m.variable(0, 1) for _ in range(3))))
    others = [other for other in (*models.TECHNIQUES, "obbt") if other != name]
    result = checked_solve(model, enable=[name], disable=others)
    assert result.nodes == 1 and result.bound == pytest.approx(optimum, abs=1e-4)
    assert checked_solve(model, disable=[name, *others]).nodes > 1


def height_of_cut(name, objective, ranges, at):
    """The height over a point of the family's cut under the objective's one nonconvex term."""
    m = Sketch()
    model = m.model(objective(*(m.variable(*limits) for limits in ranges)))
    options = Options(enable=[name], disable=["convexity", "rlt_products"])
    strong = extend(standardize(to_core(model).model), options, Statistics(), Folding(model))
    standard, cuts = strong.standard, empty_buffer(4, 40)
    ((result, sign),) = [(j, a) for j, a in standard.rows[0].linear.items() if j > standard.one]
    x = np.array([float(value) for value in lifted(standard, np.array(at))])
    x[result] = (standard.lower if sign > 0 else standard.upper)[result]
    (family,) = [f for f in product_families(standard, strong.form, options) if f.name == name]
    family.separate(Region(strong.form, standard.box(), x), cuts)
    assert rows_in(cuts) == 1
    row = np.zeros(len(x))
    row[cuts.rows.column[: cuts.rows.start[1]]] = cuts.rows.value[: cuts.rows.start[1]]
    return sign * (x[result] + (cuts.rows.upper[0] - row @ x) / row[result])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("below", [(0.5, 4), (-4, -0.5)])
@pytest.mark.parametrize("above", [(1, 9), (-2, 5), (-6, -1)])
def test_fraction_cuts_reach_the_envelope(above, below, sign):
    """The envelope is the cheapest mixture of points of the graph, which an LP finds on a grid."""
    at = 0.4 * above[0] + 0.6 * above[1], 0.85 * below[0] + 0.15 * below[1]
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(*above, 3), np.linspace(*below, 999)))
    lp = highspy.Highs()
    lp.silent()
    weights = lp.addVariables(len(x))
    for coordinate, value in zip((x, y, np.ones(len(x))), (*at, 1), strict=True):
        lp.addConstr(lp.qsum(weights * coordinate) == value)
    lp.minimize(lp.qsum(weights * (sign * x / y)))
    height = height_of_cut("fraction_cuts", lambda x, y: sign * (x / y), (above, below), at)
    assert height == pytest.approx(lp.getObjectiveValue(), abs=1e-4)


def test_the_exponential_transformation_takes_secants_of_the_logarithms():
    """Halfway along [1, 4] the secant is log 2, so log w >= 3 log 2. Its tangent at 1 is w - 1."""
    height = height_of_cut("exponential_cuts", lambda x, y, z: x * y * z, [(1, 4)] * 3, [2.5] * 3)
    assert height == pytest.approx(1 + 3 * np.log(2))
