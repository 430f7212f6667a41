"""Both ways to Ipopt behave alike, and neither harms the program's own cyipopt."""

import importlib.util
import logging
import math
import re
import signal
import sys
import threading
import tomllib
from importlib.machinery import EXTENSION_SUFFIXES

import numpy as np
import pytest

import sbb
from sbb.nlp import ipopt, ipopt_library
from sbb.nlp import local_solver as local
from sbb.nlp.cyipopt_import import import_cyipopt
from sbb.nlp.strategies import SETTINGS
from tests.support.scripts import ROOT, run_script

with_cyipopt = pytest.mark.skipif(sys.version_info >= (3, 14), reason="cyipopt has no wheel")
with_library = pytest.mark.skipif(sys.platform != "linux", reason="pygmo has no wheel")
WAYS = [
    pytest.param(import_cyipopt, marks=with_cyipopt),
    pytest.param(ipopt_library.find_library, marks=with_library),
]


@pytest.fixture(params=WAYS)
def way(request):
    return request.param()


class Disc:
    """Minimise x + 2 y over the disc of radius sqrt(5). The optimum is at (-1, -2)."""

    def __init__(self):
        self.iterations = []

    def objective(self, x):
        return x[0] + 2 * x[1]

    def gradient(self, x):
        return np.array([1.0, 2.0])

    def constraints(self, x):
        return np.array([x @ x])

    def jacobianstructure(self):
        return np.array([0, 0]), np.array([0, 1])

    def jacobian(self, x):
        return 2 * x

    def hessianstructure(self):
        return np.array([0, 1]), np.array([0, 1])

    def hessian(self, x, multipliers, weight):
        return np.full(2, 2 * multipliers[0])

    def intermediate(self, *progress):
        self.iterations.append(progress)
        return True


def solve_disc(way, task, **options):
    bounds = np.full(2, -9.0), np.full(2, 9.0), np.array([-math.inf]), np.array([5.0])
    problem = way.Problem(2, 1, task, *bounds)
    for name, value in (SETTINGS | options).items():
        problem.add_option(name, value)
    x, report = problem.solve(np.array([0.5, 0.25]))
    return x, report["status"]


@pytest.mark.parametrize("hessian", ["exact", "limited-memory"])
def test_a_small_problem_is_solved(way, hessian, capfd):
    x, status = solve_disc(way, Disc(), hessian_approximation=hessian)
    assert (status, x) == (0, pytest.approx([-1, -2], abs=1e-6))
    assert capfd.readouterr() == ("", "")


@with_cyipopt
@with_library
def test_both_ways_report_the_same_iterations():
    first, second = Disc(), Disc()
    solve_disc(import_cyipopt(), first)
    solve_disc(ipopt_library.find_library(), second)
    assert len(first.iterations) > 3
    assert np.array(second.iterations) == pytest.approx(np.array(first.iterations), abs=1e-6)


def test_the_iteration_limit_and_the_callback_stop_ipopt(way):
    task = Disc()
    assert solve_disc(way, task, max_iter=2)[1] == -1
    assert [progress[1] for progress in task.iterations] == [0, 1, 2]
    task.intermediate = lambda _mode, iteration, *_: np.bool_(iteration < 1)
    assert solve_disc(way, task)[1] == 5


def test_scaling_changes_the_path_and_not_the_optimum(way):
    plain, task = Disc(), Disc()
    solve_disc(way, plain)
    problem = way.Problem(2, 1, task, np.full(2, -9.0), np.full(2, 9.0), [-math.inf], [5.0])
    for name, value in (SETTINGS | {"nlp_scaling_method": "user-scaling"}).items():
        problem.add_option(name, value)
    problem.set_problem_scaling(0.5, np.array([0.1, 10.0]), np.array([3.0]))
    x, report = problem.solve(np.array([0.5, 0.25]))
    assert (*x, *report["mult_g"]) == pytest.approx([-1, -2, 0.5], abs=1e-6)
    assert task.iterations[1] != pytest.approx(plain.iterations[1])


def test_an_unknown_option_is_refused(way):
    with pytest.raises(TypeError):
        solve_disc(way, Disc(), no_such_option=1)


@pytest.mark.parametrize("fault", [ZeroDivisionError, KeyboardInterrupt])
@pytest.mark.parametrize(
    "name", ["objective", "gradient", "constraints", "jacobian", "intermediate"]
)
def test_an_exception_in_a_callback_ends_the_solve_and_is_raised(way, name, fault, capfd):
    assert_raised_from(way, name, fault)
    assert capfd.readouterr() == ("", "")


@with_library
def test_the_library_raises_from_the_hessian_too():
    """cyipopt 1.7 drops such an exception."""
    assert_raised_from(ipopt_library.find_library(), "hessian", ZeroDivisionError)


def assert_raised_from(way, name, fault):
    task = Disc()
    honest = getattr(task, name)

    def failing(*arguments):
        if len(task.iterations) >= 2:
            raise fault
        return honest(*arguments)

    setattr(task, name, failing)
    with pytest.raises(fault):
        solve_disc(way, task)
    assert len(task.iterations) == 2


@with_library
def test_what_a_signal_handler_raises_during_a_solve_is_not_lost():
    library, hook = ipopt_library.find_library(), sys.unraisablehook

    def ring(number, frame):
        raise TimeoutError

    def arm_and_go_on(_mode, iteration, *_):
        if iteration == 0:
            signal.setitimer(signal.ITIMER_REAL, 1e-4)
        return True

    task = Disc()
    task.intermediate = arm_and_go_on
    usual = signal.signal(signal.SIGALRM, ring)
    try:
        for _ in range(20):  # the signal mostly arrives while Ipopt's own code runs
            with pytest.raises(TimeoutError):
                solve_disc(library, task)
                signal.pause()
    finally:
        signal.signal(signal.SIGALRM, usual)
    assert sys.unraisablehook is hook


@with_library
def test_an_array_of_the_wrong_length_is_not_written():
    task = Disc()
    task.gradient = lambda x: np.zeros(1000)
    with pytest.raises(ValueError, match="asked for 2 values"):
        solve_disc(ipopt_library.find_library(), task)


@with_library
def test_without_cyipopt_the_library_is_called_and_its_package_is_not_imported():
    done = run_script("""
        sys.modules["cyipopt"] = None
        assert abs(solve().objective - 17.014017) < 1e-5
        assert abs(solve("six_hump_camel").objective + 1.031628) < 1e-5  # it has no rows
        assert not {"pygmo", "scipy"} & set(sys.modules)
    """)
    assert done.stdout == done.stderr == ""


@with_cyipopt
@with_library
def test_a_broken_cyipopt_gives_way_to_the_library_and_stays_unimported(tmp_path):
    (tmp_path / f"ipopt_wrapper{EXTENSION_SUFFIXES[0]}").write_text("damaged")
    run_script(f"""
        sys.path.insert(0, {str(tmp_path)!r})
        solve()
        assert "cyipopt" not in sys.modules
    """)


def test_with_no_ipopt_the_reason_names_both_ways(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    monkeypatch.setitem(sys.modules, "pygmo", None)
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    assert re.search("cyipopt.*pygmo", ipopt.load_ipopt.__wrapped__())


WHOLE_CYIPOPT = """
    import cyipopt, scipy.optimize
    from tests.nlp.test_ipopt import Disc, solve_disc

    found = cyipopt.minimize_ipopt(scipy.optimize.rosen, [0.0, 0.0], options={"sb": "yes"})
    assert isinstance(found, scipy.optimize.OptimizeResult) and abs(found.x - 1).max() < 1e-3

    class Undefined(Disc):
        def objective(self, x):
            raise cyipopt.exceptions.CyIpoptEvaluationError

    assert solve_disc(cyipopt, Undefined())[1] == -13
    print(dir(cyipopt), cyipopt.__version__)
"""


@pytest.fixture(scope="module")
def cyipopt_imported_first():
    return run_script(WHOLE_CYIPOPT, "solve()").stdout


@with_cyipopt
@pytest.mark.parametrize(
    "first_use",
    [
        "from cyipopt import *; Problem, minimize_ipopt, CyIpoptEvaluationError",
        "from cyipopt.scipy_interface import minimize_ipopt",
        "import cyipopt; assert 'minimize_ipopt' in dir(cyipopt)",
    ],
)
def test_a_solve_imports_no_scipy_and_leaves_cyipopt_whole(cyipopt_imported_first, first_use):
    assert importlib.util.find_spec("scipy"), "install the extra dev"
    solving = "solve(); assert 'ipopt_wrapper' in sys.modules and 'scipy' not in sys.modules"
    done = run_script(solving, first_use, WHOLE_CYIPOPT, "solve()")
    assert done.stdout == cyipopt_imported_first


@with_cyipopt
def test_a_solve_logs_nothing_and_leaves_logging_as_it_was():
    run_script("""
        import io, logging
        from tests.nlp.test_ipopt import Disc, solve_disc

        text = io.StringIO()
        logging.basicConfig(level=logging.DEBUG, stream=text)
        solve()
        logger = logging.getLogger("cyipopt")
        assert "cyipopt" not in text.getvalue()
        assert (logger.level, logger.filters, logger.disabled) == (0, [], False)

        import cyipopt
        solve_disc(cyipopt, Disc())
        assert "INFO:cyipopt:" in text.getvalue()
    """)


def test_another_threads_cyipopt_may_log_meanwhile(caplog):
    logger = logging.getLogger("cyipopt")
    with ipopt.without_logging():
        logger.warning("ours")
        thread = threading.Thread(target=logger.warning, args=["theirs"])
        thread.start()
        thread.join()
    assert caplog.messages == ["theirs"]


@pytest.mark.parametrize(
    "names, warnings",
    [
        (["cyipopt_wheels-1.7.0.dev0.dist-info", "cyipopt-1.5.0.dist-info"], 1),
        (["cyipopt_wheels-1.7.0.dev0.dist-info", "cyipopt.egg-link"], 1),
        (["cyipopt_wheels-1.7.0.dev0.dist-info", "cyipopt"], 0),
        (["cyipopt-1.5.0.dist-info", "cyipopt"], 0),
    ],
)
def test_two_installations_of_cyipopt_cost_one_warning(
    names, warnings, tmp_path, monkeypatch, caplog
):
    for name in names:
        (tmp_path / name).mkdir()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "path", [str(tmp_path), str(tmp_path / "absent"), tmp_path])
        warning = ipopt.installation_warning.__wrapped__()
    monkeypatch.setattr(local, "installation_warning", lambda: warning)
    sbb.solve(sbb.read("nlfiles/hock_schittkowski_71.nl"), threads=1)
    assert caplog.messages.count(ipopt.MIXED) == warnings


def test_the_recipe_for_an_own_cyipopt_installs_every_other_dependency():
    def name(requirement):
        return re.match(r"[\w-]+", requirement.strip("'"))[0]

    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    recipe = re.search(r"pip install (.click.*)", (ROOT / "docs/install.md").read_text())[1]
    everywhere = {name(line) for line in needed if ";" not in line} - {"cyipopt-wheels"}
    assert everywhere <= set(map(name, recipe.split()))
