"""Each fact in each row of the table, against mpmath. A new row is tested without an edit here."""

import dataclasses
import math
import pickle
import random
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import sbb
from sbb.model.asymptotics import LINEAR, stays_within
from sbb.model.asymptotics import Path as Asymptote
from sbb.model.derivative_rules import curvature, slope
from sbb.model.evaluate import apply
from sbb.nl.writer import write_nl
from sbb.operators import table as op
from sbb.operators.facts import LINE, Parity, Tails, Variation
from sbb.operators.fraction_intervals import point
from sbb.reformulate.core import to_core
from sbb.standard.kinds import kernel_code
from tests.support.exact import mp, reference
from tests.support.sketch import Sketch

each_function = pytest.mark.parametrize("f", op.SMOOTH_FUNCTIONS, ids=repr)


def arguments(f, count=40):
    """Rising points inside the domain."""
    rng, (lower, upper) = random.Random(f.name), f.domain
    return sorted(rng.uniform(max(lower, -6), min(upper, 6)) for _ in range(count))


@each_function
def test_value_enclosure_and_range(f):
    for x in arguments(f):
        with mp.workprec(300):
            exact = reference(f)(mp.mpf(x))
            lower, upper = (mp.mpf(e.numerator) / e.denominator for e in f.enclosure(point(x)))
            assert lower - 1e-80 <= exact <= upper + 1e-80 and upper - lower < 1e-40
        assert f.function(x) == pytest.approx(float(exact), rel=1e-14)
        assert f.values[0] <= exact <= f.values[1]


@each_function
def test_derivatives(f):
    for x in arguments(f, 10):
        with mp.workprec(100):
            exact = [float(mp.diff(reference(f), x, order)) for order in (1, 2)]
        assert f.derivatives(x, f.function(x)) == pytest.approx(exact, rel=1e-9)


@each_function
def test_the_domain_ends_where_the_row_says(f):
    for end, outward in zip(f.domain, (-1e-3, 1e-3), strict=True):
        if math.isfinite(end):  # Beyond it, the function is undefined or has passed a pole.
            assert not abs(apply(f, [end + outward]) - apply(f, [end - outward])) < 100
    assert f.partial == (f.domain != LINE)
    assert f.partial or not any(math.isnan(apply(f, [x])) for x in (-100.0, 0.0, 100.0))


@each_function
def test_parity(f):
    pairs = [(apply(f, [x]), apply(f, [-x])) for x in arguments(f)]
    holds = [p for p in (Parity.EVEN, Parity.ODD) if all(b == p.value * a for a, b in pairs)]
    assert [f.parity] == (holds or [Parity.NEITHER])


@each_function
def test_variation(f):
    slopes, seconds = np.transpose([f.derivatives(x, f.function(x)) for x in arguments(f, 500)])
    if f.variation is Variation.SLOPE_AT_MOST_ONE:
        assert (abs(slopes) <= 1).all() and not f.partial
    elif f.variation is Variation.MONOTONE_OR_CONVEX:
        assert (slopes >= 0).all() or (slopes <= 0).all() or (seconds >= 0).all()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "f", [f for f in op.SMOOTH_FUNCTIONS if f.tails is not Tails.UNKNOWN], ids=repr
)
def test_tails(f, sign):
    """The expansion of f(sign * t) holds its values far out, and has no bound that they break."""
    m = Sketch()
    node = m.apply(f, m.variable()).node
    expansion = Asymptote(m.graph, {0: {LINEAR: point(sign)}})[node]
    if not f.domain[0] < sign * 1e6 < f.domain[1]:
        assert expansion is None
        return
    for t in mp.mpf(2000), mp.mpf(10) ** 6:
        sizes = [mp.exp(int(g) * t) * t ** int(p) * mp.log(t) ** int(k) for g, p, k in expansion]
        lower, upper = (
            mp.fdot(sizes, [mp.mpf(c.numerator) / c.denominator for c in map(Fraction, ends)])
            for ends in zip(*expansion.values(), strict=True)
        )
        value = reference(f)(sign * t)
        assert lower - 1e-80 * abs(value) <= value <= upper + 1e-80 * abs(value)
        assert not stays_within(expansion, -9, 9) or abs(value) <= 9


@each_function
def test_users_have_it_and_the_solver_takes_it(f):
    assert f.name in sbb.functions.__all__ and pickle.loads(pickle.dumps(f)) is f
    lower, *_, upper = arguments(f, 4)
    model = sbb.Model()
    x = model.add_variables("x", lower=lower, upper=upper)
    model.minimize(getattr(sbb.functions, f.name)(x))
    result, least = sbb.solve(model), min(map(f.function, np.linspace(lower, upper, 2000)))
    assert result.status == "optimal" and result.objective == pytest.approx(least, abs=1e-3)


def test_no_two_rows_share_a_name_or_a_code():
    codes = [operator.code for operator in op.OPERATORS if operator.code]
    assert len(set(codes)) == len(codes)
    assert len({operator.name for operator in op.OPERATORS}) == len(op.OPERATORS)


def test_a_function_is_named_in_three_files():
    sources = Path(sbb.__file__).parent.rglob("*.py")
    named = [p.name for p in sources if re.search(r"(?i)\bcosh\b", p.read_text("utf-8"))]
    assert sorted(named) == ["functions.py", "functions_kernel.py", "table.py"]


FACTS = {k.name: getattr(op.COSH, k.name) for k in dataclasses.fields(op.COSH) if k.init}


@pytest.mark.parametrize("missing", FACTS)
def test_a_row_that_lacks_a_fact_is_refused(missing):
    with pytest.raises(TypeError, match=missing):
        op.SmoothFunction(**{name: fact for name, fact in FACTS.items() if name != missing})


def test_a_missing_rule_is_an_error(tmp_path):
    made_up = dataclasses.replace(op.COSH, name="made_up", code=None, is_core=False)
    m = Sketch()
    model = m.model(m.apply(made_up, m.variable()))
    bare = op.Operator("made_up", None, 2)
    for use in (
        lambda: to_core(model),
        lambda: kernel_code(made_up),
        lambda: apply(bare, [1.0, 2.0]),
        lambda: slope(bare, [1.0, 2.0], 3.0, (), 0),
        lambda: curvature(bare, [1.0, 2.0], 3.0),
    ):
        with pytest.raises(NotImplementedError, match="(?i)made_up"):
            use()
    with pytest.raises(sbb.FileError, match="no code for 'made_up'"):
        write_nl(model, tmp_path / "m.nl")
