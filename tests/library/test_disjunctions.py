"""Ordered sets and complementarity in built models: solved as built, and after a round trip."""

import numpy as np
import pytest

import sbb
from sbb import functions as fn

GAINS = np.array([[5.0, 1, 2, 4], [1, 3, 6, 2]])


@pytest.fixture(params=["as built", "through a file"])
def solve(request, tmp_path):
    def through_a_file(model):
        sbb.write(model, tmp_path / "m.nl")
        return sbb.solve(sbb.read(tmp_path / "m.nl"))

    return sbb.solve if request.param == "as built" else through_a_file


def picking():
    model = sbb.Model()
    x = model.add_variables("x", GAINS.shape, lower=0, upper=1)
    model.maximize((GAINS * x).sum() + x[1, 2] ** 2)  # the square moves x[1,2] up in the file
    return model, x


@pytest.mark.parametrize(
    "add, chosen",
    [
        (lambda m, x: m.add_sos1(x), ["0,0", "1,2"]),
        (lambda m, x: m.add_sos1(x.T), ["0,0", "0,3", "1,1", "1,2"]),
        (lambda m, x: m.add_sos1(x.ravel()), ["1,2"]),
        (lambda m, x: m.add_sos2(x[:, [0, 2, 1, 3]]), ["0,0", "0,2", "1,1", "1,2"]),
        (lambda m, x: m.add_sos2(fn.concatenate([x[1, ::-1], x[0]])), ["1,1", "1,2"]),
    ],
)
def test_ordered_sets(solve, add, chosen):
    model, x = picking()
    add(model, x)
    result = solve(model)
    assert result.status == "optimal"
    assert sorted(name[2:-1] for name, value in result.values.items() if value > 0.5) == chosen


def test_sets_can_overlap_except_in_a_file(tmp_path):
    model, x = picking()
    model.add_sos1(x)
    model.add_sos1(x.T)
    model.add_sos2(x[:, :0])
    assert sbb.solve(model).objective == pytest.approx(12)
    assert [v.name for v in sbb.check(model, {"x": np.eye(2, 4)[[0, 0]]}).violations] == [
        "the SOS1 set of x[0,0]"
    ]
    with pytest.raises(sbb.FileError, match="2 ordered sets"):
        sbb.write(model, tmp_path / "m.nl")


def test_complementarity_at_each_bound_and_between(solve):
    model = sbb.Model()
    x = model.add_variables("x", 3, lower=1, upper=4)
    model.add_constraints("projection", x - np.array([-2, 2.5, 7]), complements=x)
    result = solve(model)
    assert [result[name] for name in x.names] == pytest.approx([1, 2.5, 4])


def disjoint():
    model = sbb.Model()
    x, y = (model.add_variables(name, lower=0) for name in "xy")
    model.add_constraints("either", fn.exp(y) - 1, complements=x)
    model.minimize((x - 1) ** 2 + (y - 2) ** 2)
    return model


def test_nonlinear_complementarity(solve):
    result = solve(disjoint())
    assert result.status == "optimal" and result.objective == pytest.approx(1)
    assert result["x"] == pytest.approx(0)


def test_complementarity_can_be_removed():
    model = disjoint()
    model.remove_constraints("either")
    assert sbb.solve(model).objective == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    "call, error, text",
    [
        (lambda m, x: m.add_sos1(x[0, 0]), sbb.ModelError, "not a single one"),
        (lambda m, x: m.add_sos1([x[0, 0], x[0, 1]]), TypeError, "stack"),
        (lambda m, x: m.add_sos2((2 * x).T), sbb.ModelError, "not other expressions"),
        (lambda m, x: m.add_sos2(x[:, [0, 1, 0]]), sbb.ModelError, "twice"),
        (lambda m, x: m.add_sos1(picking()[1]), sbb.ModelError, "another model"),
        (lambda m, x: m.add_constraints("c", x >= 0, complements=x), sbb.ModelError, "no sides"),
        (lambda m, x: m.add_constraints("c", x, lower=0, complements=x), sbb.ModelError, "sides"),
        (lambda m, x: m.add_constraints("c", x, complements=x[0]), sbb.ModelError, "shapes"),
        (lambda m, x: m.add_constraints("c", x, complements=x + 1), sbb.ModelError, "variables"),
        (lambda m, x: m.add_constraints("c", x, complements="x"), TypeError, "not str"),
    ],
)
def test_mistakes_are_named_and_change_nothing(call, error, text):
    model, x = picking()
    before = str(sbb.inside.FlatForm(model))
    with pytest.raises(error, match=text):
        call(model, x)
    assert str(sbb.inside.FlatForm(model)) == before
