"""`sbb reformulate` and `sbb inspect`."""

import gzip
import math
import os
from pathlib import Path

import pytest

from sbb.catalogue.passes import PASSES
from sbb.model.census import Census
from sbb.model.printing import algebra
from sbb.nl.reader import read_nl
from sbb.nl.writer import PLACEHOLDER, write_nl
from sbb.operators import table as op
from sbb_cli import main
from tests.support.catalogue_cases import case_for
from tests.support.command import sbb, solved
from tests.support.sketch import Sketch

pytestmark = pytest.mark.usefixtures("folder_with_a_model")


@pytest.fixture
def run(capsys):
    """What a command line prints: its output if it should succeed, or else its errors."""

    def printed(line, status=0):
        actual, streams = main.run(line.split()), capsys.readouterr()
        assert actual == status, streams.err
        return streams.err if status else streams.out

    return printed


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_the_written_model_has_the_same_optimum(tmp_path):
    done = sbb("reformulate", "m", "--apply", "slacks,reduction-constraints", "-o", "out.nl")
    assert done.returncode == 0 and "an exact reformulation" in done.stdout, done.stderr
    assert "demand[X].slack" in Path("out.col").read_text().split()
    expected = solved("m.nl", tmp_path)["objective"]
    assert solved("out.nl", tmp_path)["objective"] == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("name", PASSES)
def test_every_pass_writes_a_file_that_can_be_read(run, name):
    model, _, arguments = case_for(name, 0)
    write_nl(model, "in.nl")
    printed = run(f"reformulate in.nl --apply {name}{arguments} -o out.nl")
    assert PASSES[name].kind in printed.splitlines()[-1]
    count = sum(variable != PLACEHOLDER for variable in read_nl("out.nl").model.variables)
    assert f" {count} variables" in printed.splitlines()[-2]


def test_the_list_has_every_pass_and_its_arguments(run):
    listing = run("reformulate --list")
    assert [line.split()[0] for line in listing.splitlines() if line[0] != " "] == list(PASSES)
    assert "lagrangian:ROW=MULTIPLIER..." in listing


def test_a_sol_of_the_input_is_a_point_for_a_later_pass(run, tmp_path):
    m = Sketch()
    x = m.variable(-9, 9)
    m.row(x, upper=8)
    write_nl(m.model(x**2 - 6 * x), "in.nl")
    solved("in.nl", tmp_path)
    run("reformulate in --apply slacks --apply outer-approximation:answer.sol -o out.nl")
    assert solved("out.nl", tmp_path)["objective"] == pytest.approx(-9, abs=0.01)


def test_a_relaxed_restriction_is_not_called_a_bound(run):
    line = "reformulate m --apply restrict:pool_sulfur=2,linear-relaxation -o out.nl"
    assert "no bound" in run(line)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("m -o out.nl", "--apply NAME"),
        ("m --apply slacks", "-o OUT.nl"),
        ("absent --apply slacks -o out.nl", "absent: cannot be read"),
        ("m.col --apply slacks -o out.nl", "m.col"),
        ("m --apply slack -o out.nl", "Did you mean slacks?"),
        ("m --apply slacks, -o out.nl", "unknown pass ''"),
        ("m --apply core:x -o out.nl", "takes no arguments"),
        ("m --apply restrict -o out.nl", "restrict:VARIABLE=VALUE"),
        ("m --apply restrict:pool_sulfur -o out.nl", "expected NAME=VALUE"),
        ("m --apply restrict:pool_sulfur=nan -o out.nl", "finite number"),
        ("m --apply restrict:pool_sulphur=1 -o out.nl", "Did you mean pool_sulfur?"),
        ("m --apply slacks:demand[X -o out.nl", "brackets"),
        ("m --apply slacks:demand[X,Y] -o out.nl", "no row 'demand[X,Y]'"),
        ("m --apply lift:t=3 -o out.nl", "LOWER..UPPER"),
        ("m --apply outer-approximation:absent.sol -o out.nl", "absent.sol: cannot be read"),
        ("m --apply outer-approximation:crude=1/2:from_c=1/2/3 -o out.nl", "one for every point"),
        ("m --apply slacks,continuous -o out.nl", "continuous: no variable is an integer"),
        ("m --apply slacks -o m.nl", "would overwrite m.nl"),
        ("m --apply slacks -o m", "would overwrite m.col"),
        ("m --apply slacks -o m.row", "would overwrite m.row"),
        ("m --apply slacks -o out.nl.gz", "compressed"),
        ("m --apply slacks -o absent/out.nl", "cannot be written"),
        ("m --apply slacks -o out.nl --objno 3", "objno is 3"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(run, line, message):
    before = files()
    assert message in run(f"reformulate {line}", status=2)
    assert files() == before


def test_the_input_is_recognised_under_another_name(run):
    os.symlink("m.nl", "link.nl")
    assert "would overwrite" in run("reformulate m --apply slacks -o link.nl", status=2)
    Path("m.nl.gz").write_bytes(gzip.compress(Path("m.nl").read_bytes()))
    assert "would overwrite m.col" in run("reformulate m.nl.gz --apply slacks -o m.nl", status=2)


def test_a_model_with_no_variable_left_can_be_written_and_solved(run, tmp_path):
    m = Sketch()
    write_nl(m.model(m.variable(0, 5) ** 2), "in.nl")
    run("reformulate in --apply restrict:x0=3 -o out.nl")
    assert solved("out.nl", tmp_path)["objective"] == 9


def test_a_plain_solve_loads_none_of_this():
    imports = sbb("m.nl", environment={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "sbb.solver" in imports
    assert not any(name in imports for name in ("catalogue", "census", "printing"))


def report(run, model):
    write_nl(model, "in.nl")
    return dict(line.split(maxsplit=1) for line in run("inspect in.nl").splitlines())


def test_inspect_describes_a_nonconvex_model(run):
    m = Sketch()
    x, y, z, b = m.variable(0), m.variable(0), m.variable(-1, 50), m.binary()
    m.row(0.001 * y + 20 * b, upper=30)  # which bounds y
    m.row(x * z + y * z - m.apply(op.SIN, z), 1, 2)
    m.row(m.variable(3, 3) + b + z, lower=3)
    lines = report(run, m.model(x * y - 4 * b))
    assert lines["Variables"] == "5 (1 binary)"
    assert lines["Class"] == "MINLP"
    assert lines["Terms"] == "4 (3 product, 1 sin)"
    assert (
        lines["Magnitudes"] == "objective 1 to 4, rows 0.001 to 20, sides 1 to 30, bounds 1 to 50"
    )
    assert lines["Presolve"].startswith("leaves 4 variables")
    assert lines["Convexity"].startswith("not proved")
    assert lines["Unbounded"] == "in nonconvex terms: x0"


def test_inspect_recognises_a_convex_quadratic_form(run):
    m = Sketch()
    x, y = m.variable(), m.variable()
    lines = report(run, m.model(x**2 + x * y + y**2 - x))
    assert lines["Class"] == "QP" and lines["Convexity"].startswith("convex")
    assert "quadratic" in lines["Structures"] and lines["Unbounded"].startswith("none")


def test_inspect_does_not_call_an_infeasible_model_convex(run):
    m = Sketch()
    m.row(m.variable(0, 1) * m.variable(0, 1), lower=2)
    lines = report(run, m.model())
    assert "Infeasible" in lines and "Convexity" not in lines


def test_inspect_prints_algebra_and_writes_nothing(run):
    before = files()
    model, form = run("inspect m --model --standard-form").split("\nStandard form\n")
    assert "maximize profit: " in model and "_w[" not in model
    assert "] - from_pool[X]*pool_sulfur = 0" in form and "\n_w[1]: " in form
    assert files() == before


def test_inspect_refuses_bad_input(run):
    assert "cannot be read" in run("inspect absent", status=2)
    Path("cut.nl").write_bytes(Path("m.nl").read_bytes()[:700])
    assert "cut.nl" in run("inspect cut", status=2)
    m = Sketch()
    write_nl(m.model(m.apply(op.POWER, m.variable(), math.inf)), "in.nl")
    assert "infinite constant" in run("inspect in", status=2)
    assert "infinite constant" in run("reformulate in --apply core -o out.nl", status=2)


def test_algebra_has_the_brackets_that_it_needs():
    m = Sketch()
    x, y = m.variable(0, 1.5), m.variable(integer=True)
    m.row(x - (y - 1), upper=2)
    m.row(x / (x * y) - (-x) ** 2, 0, 1)
    m.equation((x**y) ** -1 * (x + y), 3)
    m.row(m.apply(op.MAX, x, -y), complements=x)
    m.require(m.apply(op.LESS, x + 1, y))
    m.ordered_set(2, [x, y])
    assert list(algebra(m.model(m.sum([(-2, x), (0.5, y)], -3), maximize=True))) == [
        "var x0 in [0, 1.5]",
        "var x1 in [-inf, inf], integer",
        "maximize objective: -2*x0 + 0.5*x1 - 3",
        "row0: x0 - (x1 - 1) <= 2",
        "row1: 0 <= x0/(x0*x1) - (-x0)^2 <= 1",
        "row2: (x0^x1)^(-1)*(x0 + x1) = 3",
        "row3: max(x0, -x1) complements x0",
        "condition0: x0 + 1 < x1",
        "SOS2: x0, x1",
    ]


@pytest.mark.parametrize("shared", [True, False])
def test_algebra_is_as_long_as_the_graph_however_deep_or_shared(shared):
    m = Sketch()
    chain = m.variable()
    for _ in range(5000):
        chain = m.apply(op.SIN, chain) * (chain if shared else 2)
    model = m.model(chain)
    lines = list(algebra(model))
    assert max(map(len, lines)) < 250 and sum(map(len, lines)) < 50 * 5000
    assert Census(model).terms()["sin"] == 5000
