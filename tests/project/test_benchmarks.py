import csv
import shutil

import pytest
from click.testing import CliRunner

import sbb
from benchmarks import compare, growth, node_rate, passes, scale, time_split
from sbb.nl.writer import write_nl
from sbb.options import Options
from sbb.search.node_queue import Node
from tests.support.nl_samples import EXAMPLES
from tests.support.sketch import Sketch


def test_compare_runs_both_solvers(tmp_path):
    pytest.importorskip("pyscipopt")
    shutil.copy(EXAMPLES / "pooling.nl", tmp_path)
    (tmp_path / "empty.nl").touch()
    arguments = [str(tmp_path), "rel_gap=1e-5", "--csv", str(tmp_path / "runs.csv")]
    output = CliRunner().invoke(compare.main, arguments, catch_exceptions=False).output
    assert output.count("1 of 2 solved") == 2 and "DISAGREE" not in output
    runs = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert [run["status"] for run in runs] == ["failed", "failed", "optimal", "optimal"]
    assert not (tmp_path / "pooling.sol").exists()


def test_passes_are_measured_where_they_change_a_model(tmp_path):
    m = Sketch()
    x = m.variable(0, 5, integer=True)
    write_nl(m.model(x**3 - 4 * x**2), tmp_path / "cubic.nl")
    arguments = [str(tmp_path), "--apply", "integers-to-bits", "--apply", "min-max"]
    output = CliRunner().invoke(passes.main, arguments, catch_exceptions=False).output
    assert "| `integers-to-bits` | 1 | 1 | 1 | 1 |" in output and "DISAGREE" not in output
    assert "| `min-max` | 0 | 0 |" in output


def test_the_memory_of_nodes_counts_what_they_share_once():
    changes = bytes(10_000), None
    one, two = ([Node(0.0, changes=changes) for _ in range(count)] for count in (1, 2))
    assert 10_000 < node_rate.held_bytes(one) < node_rate.held_bytes(two) < 11_000


def test_summary_figures():
    assert compare.shifted_geometric_mean([1, 7], 1) == pytest.approx(3)
    first, second = (compare.Run("optimal", 1, objective=value) for value in (1.0, 1.01))
    assert compare.disagree(first, second, Options())
    assert compare.disagree(first, compare.Run("infeasible", 1), Options())
    assert not compare.disagree(first, compare.Run("time_limit", 1), Options())


@pytest.mark.parametrize("build", [scale.ring, scale.nest])
def test_scale_phases_run(build, tmp_path):
    write_nl(build(100), tmp_path / "m.nl")
    assert "reading" in list(scale.phases(tmp_path / "m.nl"))


@pytest.mark.parametrize("family", growth.FAMILIES.values())
def test_the_growing_families_are_feasible(family):
    assert sbb.solve(family(1), mode="local").objective is not None


def test_the_time_split_sees_each_phase_of_a_solve(tmp_path):
    """The model is large enough that its root LPs cannot all fall between two samples."""
    sbb.write(growth.FAMILIES["pooling"](1), tmp_path / "m.nl")
    seconds = time_split.measure(str(tmp_path / "m.nl"), ["node_limit=1"])
    assert all(seconds[where] > 0 for where in ("start-up Python", "root HiGHS", "root Ipopt"))
