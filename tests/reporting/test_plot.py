"""`plot=FILE`, from Python and from the command."""

import re
import shutil
import sys

import matplotlib
import pytest

import sbb
from tests.support import command
from tests.support.nl_samples import EXAMPLES


def drawn(model, folder, **options):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        result = sbb.solve(model, plot=folder / "picture.svg", **options)
    return result, (folder / "picture.svg").read_text("utf-8")


@pytest.mark.parametrize(
    "name, has_nodes", [("sine", True), ("six_hump_camel", True), ("pooling", False)]
)
def test_nodes_are_drawn_for_small_models(name, has_nodes, tmp_path):
    _, picture = drawn(sbb.read(EXAMPLES / name), tmp_path)
    assert "incumbent" in picture and "optimal: " in picture
    assert bool(re.search(r"\d nodes?<", picture)) == has_nodes


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("least", [1, -1])
def test_free_variables_and_no_point(count, least, tmp_path):
    model = sbb.Model()
    x = model.add_variables("$x^{$", count)
    model.add_constraints("ball", (x**2).sum() <= least)
    model.maximize(sbb.functions.log(x).sum())
    result, picture = drawn(model, tmp_path)
    assert result.status == ("optimal" if least > 0 else "infeasible") and result.status in picture


def test_refusals_come_before_the_solve(tmp_path, monkeypatch):
    model = sbb.read(EXAMPLES / "sine")
    with pytest.raises(sbb.OptionError, match=".png"):
        sbb.solve(model, plot="picture.nl", callback=pytest.fail)
    with pytest.raises(sbb.FileError, match="cannot be written"):
        sbb.solve(model, plot=tmp_path / "absent" / "picture.png", callback=pytest.fail)
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(sbb.OptionError, match=r"sbb-minlp\[plot\]"):
        sbb.solve(model, plot=tmp_path / "picture.png", callback=pytest.fail)


def test_from_the_command(tmp_path):
    run = command.sbb(shutil.copy(EXAMPLES / "sine.nl", tmp_path), f"plot={tmp_path / 'a.png'}")
    assert run.returncode == 0, run.stderr
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
