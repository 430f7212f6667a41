"""Arrays that are indexed by labels."""

import collections
import copy
import datetime
import enum
import math
import pickle

import numpy as np
import pytest

import sbb
from sbb import functions as fn
from sbb.inside import FlatForm
from sbb.library.labels import Labels
from sbb.library.lowering import Lowering
from sbb.library.model import flatten

SUPPLY, DEMAND = {"a": 5, "b": 9}, {1: 4, 2: 6}
COST = {("a", 1): 1, ("a", 2): 2, ("b", 1): 4, ("b", 2): 3}


class Colour(enum.Enum):
    RED = 1


class Series:
    """Like pandas' own: it has keys, is no Mapping, and is also an array in its own order."""

    def __init__(self, values):
        self._values = values

    def keys(self):
        return self._values.keys()

    def __getitem__(self, key):
        return self._values[key]

    def __len__(self):
        return len(self._values)

    def __array__(self, dtype=None, copy=None):
        return np.array(list(self._values.values()))


def rows_of(model):
    flat = FlatForm(model)
    matrix = flat.linear_part().dense().tolist()
    return list(zip(flat.row_names, flat.row_lower, matrix, flat.row_upper, strict=True))


@pytest.mark.parametrize(
    "sets, subscripts",
    [
        ([range(3)], "0 1 2"),
        ([range(4, 0, -2)], "4 2"),
        ([["b", "a"]], "b a"),
        ([("b", "a")], "b a"),
        ([dict.fromkeys([2030, 2025])], "2030 2025"),
        ([[-1, 0.5]], "-1 0.5"),
        ([{10, 9, 100}], "9 10 100"),
        ([{"b", 1, "a"}], "a b 1"),
        ([SUPPLY], "a b"),
        ([COST.keys()], "a,1 a,2 b,1 b,2"),
        ([(k for k in "ab")], "a b"),
        ([np.array([7, 8]), ["a"]], "7,a 8,a"),
        ([np.array(["a", "b"])], "a b"),
        ([np.array([[1, 2], [2, 1]])], "1,2 2,1"),
        ([["a", "b"], range(2)], "a,0 a,1 b,0 b,1"),
        ([(["a", "b"], 2)], "a,0 a,1 b,0 b,1"),
        ([np.int8(1), iter("ab")], "0,a 0,b"),
        ([[("a", "b"), ("b", "c")], [1]], "a,b,1 b,c,1"),
        ([[datetime.date(2030, 1, 2), Colour.RED]], "2030-01-02 Colour.RED"),
        ([[1, "1"]], "1 '1'"),
        ([{}], ""),
        ([set(), ["a"]], ""),
        ([range(0)], ""),
    ],
)
def test_sets_of_labels(sets, subscripts):
    model = sbb.Model()
    x = model.add_variables("x", *sets)
    assert x.names == model.variables.names == [f"x[{k}]" for k in subscripts.split()]
    assert [x[label].names[0] for label in x.keys()] == x.names == [k.names[0] for k in x]
    assert all(label in x for label in x.keys()) and "other" not in x
    assert FlatForm(model).objective(np.ones(len(x))) == 0
    model.minimize(x.sum() + sum(x) + sum(x.values()))
    assert FlatForm(model).objective(np.ones(len(x))) == 3 * len(x)


@pytest.mark.parametrize(
    "given, shape",
    [
        ([], ()),
        ([()], ()),
        ([0], (0,)),
        ([(2, 3)], (2, 3)),
        ([2, 3], (2, 3)),
        ([[2, 3]], (2, 3)),
        ([np.array([2, 3])], (2, 3)),
        ([np.int64(2)], (2,)),
        ([np.array(2)], (2,)),
        ([(np.uint8(2), 0)], (2, 0)),
    ],
)
def test_integers_are_a_shape(given, shape):
    x = sbb.Model().add_variables("x", *given)
    assert x.shape == shape
    with pytest.raises(TypeError, match="no labels"):
        x.keys()


@pytest.mark.parametrize("given", [[0, 1, 2], np.arange(3), [2020, 2021, 2022]])
def test_a_list_of_integers_that_is_no_useful_shape_is_refused(given):
    with pytest.raises(sbb.ModelError, match="for labels, give a range or dict.fromkeys"):
        sbb.Model().add_variables("x", given)


def test_an_empty_list_is_a_single_variable_with_a_warning():
    with pytest.warns(UserWarning, match="an empty list") as caught:
        assert sbb.Model().add_variables("x", []).shape == ()
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "sets, error, text",
    [
        (["abc"], TypeError, "in a list"),
        ([b"ab"], TypeError, "shape"),
        ([3.0], TypeError, "3.0"),
        ([np.float64(3)], TypeError, "shape"),
        ([(2, 3.0)], TypeError, "3.0"),
        ([("a", 3)], TypeError, "in a list"),
        ([None], TypeError, "None"),
        ([(None,)], TypeError, "None"),
        ([True], TypeError, "True"),
        ([-1], sbb.ModelError, "negative"),
        ([["a"], -2], sbb.ModelError, "negative"),
        ([3, 0, 1], sbb.ModelError, "lower="),
        ([(2, 3), ["a"]], TypeError, "stands alone"),
        ([(("a", 1), ("b", 2))], TypeError, "one set of labels or several"),
        ([[["a"], ["b"]]], TypeError, "cannot be a label"),
        ([["a", "b", "a"]], sbb.ModelError, "'a' is given twice"),
        ([[1, 1.0], ["a"]], sbb.ModelError, "twice"),
        ([[math.nan]], sbb.ModelError, "cannot be a label"),
        ([[()]], sbb.ModelError, "cannot be a label"),
        ([[("a", "b"), "a"], ["c", ("b", "c")]], sbb.ModelError, "same name"),
    ],
)
def test_what_is_neither_is_refused(sets, error, text):
    model = sbb.Model()
    with pytest.raises(error, match=text):
        model.add_variables("x", *sets)
    assert len(model.add_variables("x", 1)) == len(model.variables) == 1


def transport(style):
    model = sbb.Model()
    x = model.add_variables("x", SUPPLY, DEMAND, lower=0)
    if style == "patterns":
        model.add_constraints("supply", {i: x.sum(i, "*") <= SUPPLY[i] for i in SUPPLY})
        model.add_constraints("demand", ((j, x[:, j].sum() >= DEMAND[j]) for j in DEMAND))
        model.minimize(sum(COST[i, j] * x[i, j] for i, j in x.keys()))
    elif style == "axes":
        model.add_constraints("supply", SUPPLY >= x.sum(axis=1))
        model.add_constraints("demand", x.T.sum(axis=-1) >= {2: 6, 1: 4})
        model.minimize(COST @ x)
    else:
        model.add_constraints("supply", {i: sum(x[i, :]) for i in SUPPLY}, upper=SUPPLY)
        model.add_constraints("demand", x["a", :] + x["b", :][[2, 1]], lower=DEMAND)
        model.minimize((model.add_constants("cost", dict(reversed(COST.items()))) * x).sum())
    return model, x


@pytest.mark.parametrize("style", ["patterns", "axes", "sides"])
def test_answers_come_back_by_label(style):
    model, x = transport(style)
    assert rows_of(model) == [
        ("supply[a]", -math.inf, [1, 1, 0, 0], 5),
        ("supply[b]", -math.inf, [0, 0, 1, 1], 9),
        ("demand[1]", 4, [1, 0, 1, 0], math.inf),
        ("demand[2]", 6, [0, 1, 0, 1], math.inf),
    ]
    result = sbb.solve(model)
    point = {("a", 1): 4, ("a", 2): 1, ("b", 1): 0, ("b", 2): 5}
    assert result.objective == pytest.approx(21)
    assert result[x] == result["x"] == pytest.approx(point)
    assert result[x["a", 2]] == result["x[a,2]"] == pytest.approx(1)
    assert result[2 * x["b", :] - DEMAND] == pytest.approx({1: -4, 2: 4})
    assert result.dual("demand") == pytest.approx({1: 2, 2: 3})
    assert result.dual(model.constraint("supply")["a"]) == pytest.approx(-1)
    assert result.reduced_cost(x[:, 1]) == pytest.approx({"a": 0, "b": 2})
    assert sbb.check(model, {"x": dict(reversed(point.items()))}).objective == 21


def test_attributes_by_label():
    model = sbb.Model()
    x = model.add_variables(
        "x",
        ["b", "a"],
        lower=collections.defaultdict(int, a=-1),
        upper={"a": 3, "b": None, "unused": 7},
        integer=Series({"a": True, "b": False}),
        start=[1, None],
    )
    assert (x.lower, x.upper) == ({"a": -1, "b": 0}, {"a": 3, "b": math.inf})
    assert x.integer == {"a": True, "b": False} and x["b"].start == 1
    x[["b"]].upper, x["a"].lower = 8, 1
    assert model.variables.upper.tolist() == [8, 3] and x.lower["a"] == 1
    x.fix({"a": 2, "b": 5})
    assert x.lower == x.upper == {"a": 2, "b": 5}
    assert model.add_variables("y", 2, upper=Series(SUPPLY)).upper.tolist() == [5, 9]


def test_a_product_of_sets_takes_arrays_and_nested_keys():
    model, grid = sbb.Model(), np.arange(6).reshape(2, 3)
    x = model.add_variables("x", ["a", "b"], range(3), upper=grid.tolist())
    assert x.upper["b", 0] == 3
    assert model.add_constraints("c", x <= 2 * grid).upper["b", 1] == 8
    y = model.add_variables("y", [("u", "v")], [1], upper={(("u", "v"), 1): 4})
    assert y[("u", "v"), np.int64(1)].upper == y["u", "v", 1].upper == 4


def test_a_range_works_with_matrices():
    model = sbb.Model()
    x = model.add_variables("x", range(2))
    model.add_constraints("c", np.array([[1, 2], [3, 4], [5, 6]]) @ x + x @ [10, 20] <= 0)
    assert [row[2] for row in rows_of(model)] == [[11, 22], [13, 24], [15, 26]]


def test_sparse_labels_and_empty_sums():
    model, arcs = sbb.Model(), [("s", "m"), ("m", "t"), ("s", "t")]
    flow = model.add_variables("flow", arcs, lower=0, upper=dict(zip(arcs, [2, 9, 9], strict=True)))
    need = {"s": -3, "m": 0, "t": 3}
    model.add_constraints("net", {n: flow.sum("*", n) - flow.sum(n, "*") == need[n] for n in need})
    out = model.add_constraints(
        "out", {n: sum(flow[i, j] for i, j in arcs if i == n) <= 5 for n in need}
    )
    model.minimize(flow["s", "t"])
    result = sbb.solve(model)
    assert result.objective == pytest.approx(1) and list(result.dual(out)) == ["s", "m", "t"]
    model.add_constraints("never", [sum(flow["t", :]) >= 1])
    assert sbb.solve(model).status == "infeasible"


def test_collections_of_constraints():
    model = sbb.Model()
    x, y = model.add_variables("x", (2, 2)), model.add_variables("y", ["a", "b"])
    assert model.add_constraints("g", (x[k, 0] <= k for k in range(2))).upper.tolist() == [0, 1]
    assert model.add_constraints("m", [x[0] == [1, 2], x[1] >= 3]).lower.tolist() == [
        [1, 2],
        [3, 3],
    ]
    mixed = model.add_constraints("d", {"p": x[0] <= [4, 5], "q": y <= SUPPLY, 7: y["a"] <= 6})
    assert mixed.upper == {("p", 0): 4, ("p", 1): 5, ("q", "a"): 5, ("q", "b"): 9, 7: 6}
    assert model.add_constraints("one", x[0, 0] <= SUPPLY).upper == SUPPLY
    assert model.add_constraints("two", SUPPLY >= x[0, 0] + y).names == ["two[a]", "two[b]"]
    for name, empty in enumerate([[], {}, iter(())]):
        assert not len(model.add_constraints(f"empty{name}", empty))
    assert len(flatten(model).constraints) == 15


def test_sets_and_complements_follow_the_labels():
    model, x = transport("axes")
    model.add_sos1(x)
    model.add_sos2(x.T)
    price = model.add_variables("price", range(2, 0, -1), lower=0)
    model.add_constraints("pair", {j: x["a", j] - 1 for j in DEMAND}, complements=price)
    flat = flatten(model)
    assert [k.members for k in flat.ordered_sets] == [(0, 1), (2, 3), (0, 2), (1, 3)]
    assert [row.complements for row in flat.constraints[-2:]] == [5, 4]


def test_stack_gives_labels_and_follows_them():
    model = sbb.Model()
    x, y = model.add_variables("x", ["a", "b"]), model.add_variables("y", ["b", "a"])
    model.add_constraints("c", fn.stack([x, y]).sum(0) <= 0)
    model.add_constraints("d", fn.stack({"u": x, "v": 2 * y}).sum("*", "a") <= 0)
    assert [row[2] for row in rows_of(model)] == [[1, 0, 0, 1], [0, 1, 1, 0], [1, 0, 0, 2]]


AWKWARD = ["a,b", "a", "b]", "[", "'a'", '"', " a", "a ", "", "New York", "Zürich", "東京", "#"]
AWKWARD += ["two\nlines", "two\\nlines", "\r", "\t", "\0", "\x85", "\u2028", "\udc80", "\ufeff"]


def test_names_survive_a_file(tmp_path):
    model = sbb.Model()
    x = model.add_variables("x", AWKWARD, ["b", "a,b", "b,b"])
    x.upper = {label: k for k, label in enumerate(x.keys())}
    rows = model.add_constraints("c", {k: x.sum(k, "*") <= n for n, k in enumerate(AWKWARD)})
    assert x["New York", "b"].names + x["a,b", "b"].names == ["x[New York,b]", "x['a,b',b]"]
    sbb.write(model, tmp_path / "m.nl")
    read = sbb.read(tmp_path / "m.nl")
    assert [read.variable(name).upper for name in x.names] == list(range(len(x)))
    assert [read.constraint(name).upper for name in rows.names] == list(range(len(AWKWARD)))


def test_removing_frees_the_name():
    model = sbb.Model()
    x = model.add_variables("x", ["a[1]", "b[2]"])
    rows = model.add_constraints("c", x <= 1)
    model.remove_constraints(rows["a[1]"])
    assert model.constraints.names == ["c['b[2]']"]
    model.remove_constraints("c")
    assert model.add_constraints("c", x >= 0).lower == {"a[1]": 0, "b[2]": 0}


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_keeps_its_labels(clone):
    twin = clone(transport("patterns")[0])
    assert twin.constraint("demand").lower == DEMAND and twin.variable("x")["a", 1].lower == 0


def test_work_is_linear_in_the_size(monkeypatch):
    """The work is counted in the terms that are lowered and the labels that are searched."""
    work, lower, groups = [0], Lowering._lower, Labels.groups

    def counted_lower(*arguments):
        lowered = lower(*arguments)
        work[0] += len(lowered.node) + 1
        return lowered

    def counted_groups(labels, axes):
        work[0] += 1 if axes in labels._groups else len(labels)
        return groups(labels, axes)

    monkeypatch.setattr(Lowering, "_lower", counted_lower)
    monkeypatch.setattr(Labels, "groups", counted_groups)

    def work_for(size):
        work[0], model = 0, sbb.Model()
        x = model.add_variables("x", range(size), ["a", "b"])
        shared, total = 2 * x + 1, 0
        model.add_constraints("c", (shared.sum(k, "*") <= 1 for k in range(size)))
        for k in range(size):
            model.add_constraints(f"d{k}", shared[k, "a"] <= 1)
            total -= shared[k, "b"]
        model.minimize(total + sum(k * x[k, "a"] for k in range(size)))
        flatten(model)
        return work[0]

    assert work_for(400) < 4.1 * work_for(100)


@pytest.mark.parametrize(
    "mistake, error, text",
    [
        (lambda m, x: x["c", 1], KeyError, r"no label \('c', 1\)"),
        (lambda m, x: x[0], KeyError, r"labels are \[\('a', 1\)"),
        (lambda m, x: x["a", 1:], TypeError, "no slice"),
        (lambda m, x: x[["a"], :], TypeError, "collection"),
        (lambda m, x: x.sum("a"), sbb.ModelError, "2 parts"),
        (lambda m, x: x.sum(1), TypeError, "axis=1"),
        (lambda m, x: x.sum(axis=2), np.exceptions.AxisError, "axis 2"),
        (lambda m, x: x.ravel().sum(0, "*"), TypeError, "needs labels"),
        (lambda m, x: m.add_variables("y", ["*"], 2).sum("*", 1), sbb.ModelError, "is a label"),
        (lambda m, x: [x[k] for k in x], TypeError, r"keys\(\)"),
        (lambda m, x: [COST[k] for k in x], TypeError, r"keys\(\)"),
        (lambda m, x: [i for i, j in x], TypeError, r"keys\(\)"),
        (lambda m, x: x["a", :] + x[:, 1], sbb.ModelError, "labels differ"),
        (lambda m, x: x + np.ones((4, 1)), sbb.ModelError, "4 labels"),
        (lambda m, x: x * {("a", 1): 2}, sbb.ModelError, r"no value for the label \('a', 2\)"),
        (lambda m, x: x["a", :] >= DEMAND | {3: 1}, sbb.ModelError, "value for 3"),
        (lambda m, x: m.add_constraints("c", x[:, 1], upper=SUPPLY | {3: 1}), ValueError, "for 3"),
        (lambda m, x: x.ravel() * COST, TypeError, "no labels"),
        (lambda m, x: m.add_variables("y", 2, upper=SUPPLY), TypeError, "no labels"),
        (lambda m, x: m.add_variables("y", ["a", "c"], upper=SUPPLY), ValueError, "upper .* 'c'"),
        (lambda m, x: m.add_constants("k", {"a": "1"}), TypeError, "real numbers"),
        (lambda m, x: x.upper.__setitem__(("a", 1), 1), AttributeError, "setitem"),
        (lambda m, x: m.add_constraints("c", {"k": x < 1}), sbb.ModelError, r"c\[k\].*strict"),
        (lambda m, x: m.add_constraints("c", [x <= 1, None]), TypeError, r"c\[1\].*NoneType"),
        (lambda m, x: m.add_constraints("c", [(1, x <= 1), (1, x >= 0)]), ValueError, "twice"),
        (lambda m, x: m.add_constraints("c", [x <= 1], lower=0), sbb.ModelError, "not both"),
        (lambda m, x: m.add_constraints("c", "x <= 1"), TypeError, "str"),
        (lambda m, x: sbb.Model().add_constraints("c", [x <= 1]), ValueError, "another model"),
    ],
)
def test_mistakes_are_named(mistake, error, text):
    model = sbb.Model()
    with pytest.raises(error, match=text):
        mistake(model, model.add_variables("x", SUPPLY, DEMAND))
