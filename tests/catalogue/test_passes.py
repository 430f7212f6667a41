import math
import re
from pathlib import Path

import numpy as np
import pytest

from sbb.catalogue.draft import NotApplicable
from sbb.catalogue.passes import PASSES, Kind, reformulate
from sbb.limits import Limits
from sbb.model.census import Census
from sbb.model.check import Checker
from sbb.model.printing import algebra
from sbb.nl.reader import read_nl
from sbb.operators import table as op
from sbb.options import Options
from sbb.result import Observer, Status
from sbb.solver import solve
from tests.support.catalogue_cases import case_for
from tests.support.judging import showing
from tests.support.nl_samples import EXAMPLES
from tests.support.random_models import planted_model
from tests.support.sketch import Sketch

SEEDS = range(4)
GAP = 1e-5  # two solves that each end within it may differ by twice as much
LINEARISING = {
    *("min-max", "minimised-absolute-values", "products-of-binaries", "binary-times-continuous"),
    *("complementarity", "linear-fractions", "compact-linearisation"),
    *("linear-relaxation", "outer-approximation"),
}
WITHOUT_ARGUMENTS = [name for name, p in PASSES.items() if not (p.syntax and p.syntax.required)]


def solved(model):
    # Tighter than the check on the way back, where the violations of several rows add up.
    options = Options(rel_gap=GAP, abs_gap=GAP, feas_tol=1e-8, node_limit=5000)
    with showing(model):
        return solve(model, options, Limits(60), Observer())


def optimum(model):
    result = solved(model)
    assert result.status is Status.OPTIMAL, (result, text(model))
    return result


def text(model):
    return "\n".join(algebra(model))


def cost(model, point):
    """The objective, as minimised, at a point that must be feasible."""
    checker = Checker(model, 1e-6)
    assert not checker.violations(point), text(model)
    return checker.objective_if_feasible(point) * (-1 if model.objective.maximize else 1)


def margin(value):
    return 2 * GAP * max(1, abs(value))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", PASSES)
def test_a_pass_is_of_the_kind_that_it_claims(name, seed):
    model, point, arguments = case_for(name, seed)
    result, kind = reformulate(model, name + arguments), PASSES[name].kind
    before, after = optimum(model), optimum(result.model)
    best, new_best = cost(model, before.x), cost(result.model, after.x)
    if kind is not Kind.RESTRICTION:
        assert new_best <= best + margin(best)
    if kind is not Kind.RELAXATION:
        assert new_best >= best - margin(best)
        assert cost(model, result.back(after.x)) <= new_best + margin(best)
    assert cost(result.model, result.forward(point)) <= cost(model, point) + 1e-9
    assert len(result.back(after.x)) == len(point)
    if name in LINEARISING:
        assert Census(result.model).model_class() in ("LP", "MILP"), text(result.model)
    if name not in ("presolve", "core"):
        assert text(result.model) != text(model)


@pytest.mark.parametrize("seed", range(40))
def test_no_pass_loses_the_known_point_of_a_model_with_any_operators(seed):
    model, point, _ = planted_model(seed, "everything" if seed % 2 else "mixed", size=4)
    known = cost(model, point)
    for name in WITHOUT_ARGUMENTS:
        try:
            result = reformulate(model, name)
        except NotApplicable:
            assert name not in ("core", "standard-form", "linear-relaxation")
            continue
        with showing(model, point), np.errstate(all="ignore"):
            image = result.forward(point)
            assert cost(result.model, image) <= known + 1e-6 * max(1, abs(known)), name
            if PASSES[name].kind is Kind.EXACT:
                assert cost(model, result.back(image)) <= known + 1e-6 * max(1, abs(known)), name


@pytest.mark.parametrize(
    ("family", "passes"),
    [
        ("absolute-values", "absolute-values,complementarity"),
        ("products-of-binaries", "objective-direction,products-of-binaries,slacks,presolve"),
    ],
)
def test_passes_in_a_row_give_a_linear_model_and_the_way_back(family, passes):
    model = case_for(family, 0).model
    result = reformulate(model, passes)
    best = cost(model, optimum(model).x)
    assert Census(result.model).model_class() == "MILP"
    assert abs(cost(model, result.back(optimum(result.model).x)) - best) <= margin(best)


def test_bits_stop_at_the_upper_bound_and_can_then_be_multiplied_out():
    m = Sketch()
    n, x = m.variable(-1, 4, integer=True), m.variable(1, 2)
    result = reformulate(m.model(n * x, maximize=True), "integers-to-bits,binary-times-continuous")
    assert Census(result.model).model_class() == "MILP"
    assert result.back(optimum(result.model).x) == pytest.approx([4, 2])


def test_a_switched_off_product_is_zero_even_if_its_factor_cannot_be():
    m = Sketch()
    model = m.model(m.binary() * m.variable(2, 5))
    assert optimum(reformulate(model, "binary-times-continuous").model).objective == 0


def test_hansen_fixing_repeats_and_leaves_ties():
    m = Sketch()
    a, b, c = m.binary(), m.binary(), m.binary()
    result = reformulate(m.model(5 * b - 4 * a * b + a + b * c), "hansen-fixing")
    assert [variable.name for variable in result.model.variables] == ["x2"]
    assert result.back(np.ones(1)).tolist() == [0, 0, 1]


def test_the_least_violation_of_an_infeasible_model():
    m = Sketch()
    x = m.variable(0, 10)
    m.row(x, lower=5)
    m.equation(x, 2)
    relaxed = reformulate(m.model(), "feasibility-to-optimisation").model
    assert optimum(relaxed).objective == pytest.approx(1.5)


@pytest.mark.parametrize("passes", ["outer-approximation:x0=1", "lagrangian:row0=-2"])
def test_the_right_point_or_multiplier_makes_a_convex_relaxation_tight(passes):
    m = Sketch()
    x = m.variable(-5, 5)
    m.row(x - m.variable(0, 5), lower=1)
    assert optimum(reformulate(m.model(x**2), passes).model).objective == pytest.approx(1, abs=GAP)


def test_outer_approximation_leaves_out_cuts_too_steep_for_other_solvers():
    m = Sketch()
    model = m.model(m.apply(op.EXP, m.variable(0, 60)))
    relaxed = reformulate(model, "outer-approximation:x0=1/50").model
    (cut,) = relaxed.constraints
    assert max(map(abs, relaxed.graph.data[cut.body])) == pytest.approx(math.e)


def test_reduction_constraints_tighten_the_linear_relaxation():
    m = Sketch()
    x, y, z = (m.variable(0, 1) for _ in range(3))
    m.equation(x + y, 1)
    model = m.model(x * z + y * z - z)
    plain = reformulate(model, "linear-relaxation").model
    tight = reformulate(model, "reduction-constraints,linear-relaxation").model
    assert optimum(plain).objective == pytest.approx(-0.5)
    assert optimum(tight).objective == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("passes", ["linear-relaxation", "outer-approximation:x0=0", "project:x1"])
def test_an_infeasible_model_stays_so(passes):
    m = Sketch()
    m.row(m.variable(-1, 1) ** 2 + m.variable(0, 1), upper=-1)
    assert solved(reformulate(m.model(), passes).model).status is Status.INFEASIBLE


def test_projection_keeps_the_domain_of_a_row_that_vanishes():
    m = Sketch()
    x = m.variable(-4, 4)
    m.row(m.apply(op.SQRT, x) + m.variable(), upper=1)
    assert Checker(reformulate(m.model(x), "project:x1").model, 1e-6).violations([-1.0])


def test_a_family_name_and_subscripts_select_rows():
    model = read_nl(EXAMPLES / "pooling.nl").model
    relaxed = reformulate(model, "lagrangian:quality=1:demand[X]=0").model
    assert [row.name for row in relaxed.constraints] == ["sulfur", "mass", "demand[Y]"]


def test_a_deep_expression_needs_no_recursion():
    m = Sketch()
    x, y = m.variable(0, 1), m.variable(0, 1)
    chain = x
    for _ in range(3000):
        chain = m.apply(op.SIN, chain) * chain + y
    assert len(text(reformulate(m.model(chain), "restrict:x1=0.5").model)) < 300_000


def refused_models():
    def sketch():
        m = Sketch()
        return m, m.variable(0), m.variable(-1, 1), m.binary(), m.variable(0, math.inf, True)

    for passes, message, build in [
        ("binary-times-continuous", "x0 has no proven upper bound", lambda m, x, y, b, n: b * x),
        ("integers-to-bits", "x3 has no proven upper bound", lambda m, x, y, b, n: n),
        ("integers-to-bits:x2", "x2 is not a general integer", lambda m, x, y, b, n: n),
        ("min-max", "no maximum", lambda m, x, y, b, n: -m.apply(op.MAX, x, y)),
        ("minimised-absolute-values", "no absolute", lambda m, x, y, b, n: -m.apply(op.ABS, y)),
        ("linear-fractions", "keep one sign", lambda m, x, y, b, n: x / y),
        ("linear-fractions", "no proven upper bound", lambda m, x, y, b, n: y / (x + 1)),
        ("linear-fractions", "x0 would have to be", lambda m, x, y, b, n: x / (y + 2) + x),
        ("linear-fractions", "is an integer", lambda m, x, y, b, n: n / (y + 2)),
        ("hansen-fixing", "polynomial in binary", lambda m, x, y, b, n: b * y),
        ("compact-linearisation", "sum to 1", lambda m, x, y, b, n: b * m.binary()),
        ("feasibility-to-optimisation", "already has an objective", lambda m, x, y, b, n: x),
        ("project:x0", "in the objective", lambda m, x, y, b, n: x),
        ("project:x0", "nonlinear", lambda m, x, y, b, n: x * y),
        ("project:x2", "not continuous", lambda m, x, y, b, n: x),
        ("restrict:x1=2", "excludes 2", lambda m, x, y, b, n: x),
        ("restrict:x3=0.5", "is an integer", lambda m, x, y, b, n: x),
        ("restrict:x0=0", "ordered set", lambda m, x, y, b, n: m.ordered_set(1, [x, y]) or x),
        ("lift:x0", "already", lambda m, x, y, b, n: x),
        ("lift:t=2..1", "no value", lambda m, x, y, b, n: x),
        ("slacks:row0", "not an inequality", lambda m, x, y, b, n: m.equation(x, 1) or x),
        ("lagrangian:row0=1", "finite upper side", lambda m, x, y, b, n: m.row(x, 1) or x),
        ("complementarity", "no proven upper", lambda m, x, y, b, n: m.equation(x * y, 0) or x),
        # These products may cancel.
        ("complementarity", "one sign", lambda m, x, y, b, n: m.equation(y * b + y * n, 0) or x),
    ]:
        m, *variables = sketch()
        yield pytest.param(m.model(build(m, *variables)), passes, message, id=passes)


@pytest.mark.parametrize(("model", "passes", "message"), list(refused_models()))
def test_a_failed_precondition_is_explained(model, passes, message):
    with pytest.raises(NotApplicable, match=f"^{passes.split(':')[0]}: .*{message}"):
        reformulate(model, passes)


def test_the_manual_lists_every_pass_with_its_kind():
    manual = (Path(__file__).parents[2] / "docs" / "reformulation.md").read_text()
    listed = dict(re.findall(r"^\| `([a-z-]+)` \| (exact|relaxation|restriction) \|", manual, re.M))
    assert listed == {name: entry.kind for name, entry in PASSES.items()}
