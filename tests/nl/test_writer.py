import math
import random

import pytest

from sbb.model.evaluate import value_at
from sbb.model.graph import Graph
from sbb.model.model import Constraint, LogicalConstraint, Model, Objective, OrderedSet, Variable
from sbb.nl.errors import FileError
from sbb.nl.reader import read_nl
from sbb.nl.writer import write_nl
from sbb.operators import table as op
from tests.support.nl_samples import EVERYTHING, EXAMPLES


def slacks(model, point):
    """By name, what must not change: a row's constant may move to its sides."""
    found = {"objective": value_at(model.graph, model.objective.body, point)}
    for row in model.constraints:
        body = value_at(model.graph, row.body, point)
        found |= {(row.name, "lower"): body - row.lower, (row.name, "upper"): row.upper - body}
        if row.complements is not None:
            found[row.name, model.variables[row.complements].name] = body
    for logical in model.logical_constraints:
        value = value_at(model.graph, logical.body, point)
        found[logical.name] = value if math.isnan(value) else float(bool(value))
    return found


def assert_round_trip(model, path, rng):
    order = write_nl(model, path)
    again = read_nl(path).model
    assert sorted(order) == list(range(len(model.variables)))
    assert list(again.variables) == [model.variables[index] for index in order]
    assert again.objective[::2] == model.objective[::2]
    sets = [(width, tuple(order[k] for k in members)) for width, members in again.ordered_sets]
    assert sets == list(model.ordered_sets)
    for _ in range(5):
        point = [rng.randint(-4, 8) / 4 for _ in order]
        expected = pytest.approx(slacks(model, point), nan_ok=True)
        assert slacks(again, [point[index] for index in order]) == expected


def random_model(rng):
    graph = Graph()
    sides = [(0, 1), (-1.5, 2), (-math.inf, 3), (1, math.inf), (2, 2), (-math.inf, math.inf)]
    variables = tuple(
        Variable(f"x{k}", *rng.choice(sides), rng.random() < 0.5, rng.choice([None, 0.1]), k % 3)
        for k in range(8)
    )
    nodes = [*map(graph.variable, range(8)), graph.constant(2), graph.constant(0)]
    for _ in range(25):
        operator = rng.choice([op.SUM, rng.choice([o for o in op.OPERATORS if o.code])])
        operands = rng.sample(nodes, rng.randint(1, 4) if operator.arity < 0 else operator.arity)
        data = ()
        if operator is op.SUM:
            data = tuple(rng.choice([1.0, -1.0, 0.0, 2.5]) for _ in range(len(operands) + 1))
        elif operator is op.PIECEWISE_LINEAR:
            data = rng.choice([(2.0,), (-1.0, 0.5, 2.0, 1.0, 0.0)])
        nodes.append(graph.add(operator, tuple(operands), data))
    rows = [Constraint(f"r{k}", rng.choice(nodes), *rng.choice(sides)) for k in range(5)]
    rows.insert(2, Constraint("pair", rng.choice(nodes), complements=rng.randrange(8)))
    objective = Objective("goal", rng.choice(nodes), rng.random() < 0.5)
    logical = (LogicalConstraint("holds", rng.choice(nodes)),)
    sets = (OrderedSet(2, (5, 0, 3)), OrderedSet(1, (7, 1)))
    return Model(graph, variables, tuple(rows), objective, logical, sets)


def test_random_models_come_back(tmp_path):
    for seed in range(300):
        rng = random.Random(seed)
        assert_round_trip(random_model(rng), tmp_path / "out.nl", rng)


def test_files_come_back(tmp_path):
    (tmp_path / "in.nl").write_text(EVERYTHING)
    for path in [tmp_path / "in.nl", *EXAMPLES.glob("*.nl")]:
        assert_round_trip(read_nl(path).model, tmp_path / "out.nl", random.Random(0))


def test_shared_and_deep_expressions_stay_small(tmp_path):
    graph = Graph()
    node = graph.variable(0)
    for _ in range(5000):
        node = graph.apply(op.MULTIPLY, graph.apply(op.COS, node), graph.apply(op.ATAN, node))
    model = Model(graph, (Variable("x"),), (), Objective("goal", node))
    assert_round_trip(model, tmp_path / "out.nl", random.Random(0))
    assert (tmp_path / "out.nl").stat().st_size < 20 * len(graph)


def test_a_name_stays_on_its_line(tmp_path):
    graph = Graph()
    model = Model(graph, (Variable("a\nb"), Variable("c")), (), Objective("f", graph.constant(0)))
    write_nl(model, tmp_path / "out.nl")
    assert [v.name for v in read_nl(tmp_path / "out.nl").model.variables] == ["a\\nb", "c"]


def test_what_cannot_be_written(tmp_path):
    model = random_model(random.Random(0))
    with pytest.raises(FileError, match="cannot be written"):
        write_nl(model, tmp_path / "missing" / "out.nl")
    overlapping = Model(**vars(model) | {"ordered_sets": 2 * model.ordered_sets})
    with pytest.raises(FileError, match="'x5' is in 2 ordered sets"):
        write_nl(overlapping, tmp_path / "out.nl")


def test_scip_solves_what_was_written(tmp_path):
    pyscipopt = pytest.importorskip("pyscipopt")
    write_nl(read_nl(EXAMPLES / "process_network.nl").model, tmp_path / "out.nl")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "out.nl"))
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(6.009759, abs=1e-5)


def test_a_model_without_variables_can_be_read_by_others(tmp_path):
    graph = Graph()
    model = Model(graph, (), (), Objective("goal", graph.constant(42)))
    assert write_nl(model, tmp_path / "out.nl") == []
    assert read_nl(tmp_path / "out.nl").model.variables == (Variable("_unused", 0, 0),)
    scip = pytest.importorskip("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "out.nl"))
    scip.optimize()
    assert scip.getObjVal() == 42
