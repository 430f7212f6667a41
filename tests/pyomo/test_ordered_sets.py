"""Special ordered sets that Pyomo's .nl writer would lose."""

import io
import itertools
import random

import pyomo.environ as pyo
import pytest
from pyomo import kernel, mpec

import sbb
import sbb.pyomo
from sbb.nl.errors import UnsupportedModel
from sbb.nl.reader import read_nl

both = pytest.mark.parametrize("name", ["sbb", "sbb_direct"])


def with_sets(gains, sets, level):
    """Maximise over the unit box. A variable whose gain is 0 is only in the sets."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(gains)), bounds=(0, 1))
    total = sum(gain * model.x[j] for j, gain in enumerate(gains) if gain)
    model.gain = pyo.Objective(expr=total, sense=pyo.maximize)
    index = dict(enumerate(sets))
    model.sets = pyo.SOSConstraint(list(index), var=model.x, index=index, sos=level)
    return model


def optimum(name, model):
    assert pyo.check_optimal_termination(pyo.SolverFactory(name).solve(model))
    return pyo.value(model.gain)


def printed(model):
    text = io.StringIO()
    for component in model.component_objects():
        parts = component.values()
        print(component.name, [getattr(part, "active", None) for part in parts], file=text)
    return text.getvalue()


@both
@pytest.mark.parametrize(
    "gains, sets, level, best",
    [
        ([3, 4, 2], [[0, 1], [1, 2]], 1, 5),
        ([3, 0, 2], [[0, 1, 2]], 2, 3),
        ([3, 1, 4, 1, 5], [[0, 1, 2], [2, 3, 4]], 2, 10),
    ],
)
def test_shared_and_unused_members(name, gains, sets, level, best):
    model = with_sets(gains, sets, level)
    before = printed(model)
    assert optimum(name, model) == pytest.approx(best)
    assert printed(model) == before and None not in model.x.extract_values().values()


@pytest.mark.parametrize("seed", range(20))
def test_against_enumeration(seed):
    rng = random.Random(seed)
    gains, level = [rng.randint(1, 9), *rng.choices([0, 0, 2, 3, 5, 7], k=5)], rng.choice([1, 2])
    sets = [rng.sample(range(6), rng.randint(1, 4)) for _ in range(3)]
    model, fixed, value = with_sets(gains, sets, level), rng.randrange(1, 6), rng.choice([0, 1])
    model.x[fixed].fix(value)

    def allowed(x):
        places = ([k for k, j in enumerate(members) if x[j]] for members in sets)
        return x[fixed] == value and all(not p or p[-1] - p[0] < level for p in places)

    points = filter(allowed, itertools.product([0, 1], repeat=6))
    best = max(sum(itertools.compress(gains, x)) for x in points)
    assert optimum("sbb_direct", model) == pytest.approx(best)


def test_weights_give_the_order_and_an_inactive_set_stays_so():
    model = with_sets([3, 1, 2], [[0, 1, 2], [0, 2]], 1)
    model.sets.deactivate()
    model.order = pyo.SOSConstraint(var=model.x, weights={0: 0.5, 1: 7, 2: 0.75}, sos=2)
    assert optimum("sbb_direct", model) == pytest.approx(5)
    assert model.order.active and not model.sets.active


def test_an_unused_scalar_that_cannot_be_zero():
    model = with_sets([3, 4], [[0]], 1)
    model.y = pyo.Var(bounds=(1, 2))
    model.other = pyo.SOSConstraint(rule=lambda m: [m.x[1], m.y], sos=1)
    assert optimum("sbb_direct", model) == pytest.approx(3)


def test_reduced_costs_of_shared_members():
    model = with_sets([3, 6, 2], [[0, 1], [1, 2]], 1)
    model.rc, model.dual = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    assert optimum("sbb_direct", model) == pytest.approx(6)
    assert model.rc[model.x[1]] == pytest.approx(6) and len(model.rc) == 3 and not model.dual


def test_with_complementarity():
    model = with_sets([3, 4, 2], [[0, 1], [1, 2]], 1)
    model.pair = mpec.Complementarity(expr=mpec.complements(model.x[0] >= 0, model.x[2] >= 0))
    assert optimum("sbb_direct", model) == pytest.approx(4)


def test_the_model_is_restored_after_an_error():
    model = with_sets([3, 4, 2], [[0, 1], [1, 2]], 3)
    before = printed(model)
    with pytest.raises(ValueError, match="not supported"):
        pyo.SolverFactory("sbb_direct").solve(model)
    assert printed(model) == before


@both
def test_a_kernel_model(name):
    model = kernel.block()
    model.x = x = kernel.variable_list(kernel.variable(lb=0, ub=1) for _ in range(3))
    model.gain = kernel.objective(3 * x[0] + 4 * x[1] + 2 * x[2], sense=kernel.maximize)
    model.sets = kernel.sos_list([kernel.sos1(x[:2]), kernel.sos1(x[1:])])
    model.rc = kernel.suffix(direction=kernel.suffix.IMPORT)
    assert optimum(name, model) == pytest.approx(5)
    assert model.rc[x[0]] == pytest.approx(3) and len(list(model.children())) == 4


def written(model, folder):
    model.write(str(folder / "m.nl"))
    return folder / "m.nl"


@pytest.mark.parametrize(
    "gains, sets, level, sign",
    [
        ([3, 4, 2], [[0, 1], [1, 2]], 1, "too few members"),
        ([3, 0, 2], [[0, 1, 2]], 2, "too few members"),
        ([3, 4, 2], [[0, 1], [0, 1, 2]], 1, "number 1 has no members"),
    ],
)
def test_a_file_that_shows_a_loss_is_refused(gains, sets, level, sign, tmp_path):
    path = written(with_sets(gains, sets, level), tmp_path)
    with pytest.raises(UnsupportedModel, match=f"m.nl, line 11: .*{sign}.*import sbb.pyomo"):
        sbb.read(path)


def test_a_gap_in_the_weights_costs_a_warning(tmp_path):
    path = written(with_sets([3, 0, 2, 1], [[0, 1, 2, 3]], 2), tmp_path)
    assert "import sbb.pyomo" in read_nl(path).warnings[0]


def test_sound_files_are_read(tmp_path):
    model = with_sets([3, 4, 2, 1, 1], [[0, 1], [2, 3], [4]], 1)
    file = read_nl(written(model, tmp_path))
    assert len(file.model.ordered_sets) == 3 and not file.warnings
    del model.sets
    model.sosno, model.ref = (pyo.Suffix(direction=pyo.Suffix.EXPORT) for _ in range(2))
    for j in model.x:
        model.sosno[model.x[j]], model.ref[model.x[j]] = 10 if j else 5, j
    assert len(read_nl(written(model, tmp_path)).model.ordered_sets) == 2
