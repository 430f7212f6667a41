"""`sbb.solve` as a guest in someone else's process."""

import gc
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import sbb
from benchmarks import library as benchmark
from sbb.lp.relaxation import LpRelaxation
from tests.support.nl_samples import EXAMPLES


def camel():
    return sbb.read(EXAMPLES / "six_hump_camel.nl")


def test_importing_loads_nothing():
    code = "import sys; old = set(sys.modules); import sbb; print(*set(sys.modules) - old)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["sbb"]


def test_silent_unless_asked(capfd):
    result = sbb.solve(sbb.read(EXAMPLES / "pooling"))
    assert capfd.readouterr() == ("", "")
    assert result.status == "optimal" and result.objective == pytest.approx(400)
    assert result["crude[B]"] == result.values["crude[B]"] == pytest.approx(100)
    assert result.statistics and result.gap <= 1e-4
    assert pickle.loads(pickle.dumps(result))["crude[B]"] == result["crude[B]"]
    sbb.solve(camel(), verbose=True)
    assert "optimal" in capfd.readouterr().out


@pytest.mark.parametrize(
    "call, error, text",
    [
        (lambda: sbb.read("absent.nl"), sbb.FileError, "absent.nl"),
        (lambda: sbb.solve("m.nl"), TypeError, "sbb.read"),
        (lambda: sbb.solve(camel(), time_limt=1), sbb.OptionError, "time_limit"),
        (lambda: sbb.solve(camel(), rel_gap=-1), sbb.OptionError, "rel_gap"),
        (lambda: sbb.solve(camel(), sol="a.sol"), sbb.OptionError, "command"),
        (lambda: sbb.solve(camel(), callback=1), TypeError, "callback"),
        (lambda: sbb.solve(camel(), time_limit=0)["x"], sbb.ModelError, "time_limit"),
        (lambda: sbb.solve(camel())["xx"], KeyError, "Did you mean x"),
        (lambda: sbb.solve(camel())[camel().variables], sbb.ModelError, "another model"),
        (lambda: sbb.solve(camel(), duals=False).reduced_cost("x"), sbb.ModelError, "no duals"),
    ],
)
def test_mistakes_are_named(call, error, text):
    with pytest.raises(error, match=text):
        call()


def test_a_callback_sees_points_and_cannot_spoil_them():
    seen = []

    def vandal(progress):
        if progress.x is not None:
            seen.append(progress.x.tolist())
            progress.x[:] = 99

    assert sbb.solve(camel(), callback=vandal).x.tolist() == seen[-1]


def test_a_callbacks_exception_comes_through():
    with pytest.raises(ZeroDivisionError):
        sbb.solve(camel(), callback=lambda progress: 1 / 0)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_keeps_the_point_and_restores_the_handler():
    with pytest.raises(KeyboardInterrupt) as caught:
        sbb.solve(camel(), callback=lambda progress: signal.raise_signal(signal.SIGINT))
    assert caught.value.result.status == "interrupted" and caught.value.result.x is not None
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_programs_own_handler_stays():
    presses = []
    before = signal.signal(signal.SIGINT, lambda *_: presses.append(1))
    try:
        result = sbb.solve(camel(), callback=lambda progress: signal.raise_signal(signal.SIGINT))
    finally:
        signal.signal(signal.SIGINT, before)
    assert presses and result.status == "optimal"


def test_solves_repeat_exactly_and_in_threads():
    model = camel()
    first = sbb.solve(model)
    with ThreadPoolExecutor(2) as pool:
        for result in pool.map(sbb.solve, [model] * 2):
            assert (result.nodes, result.x.tolist()) == (first.nodes, first.x.tolist())


def test_a_result_holds_no_search():
    def relaxations():
        return sum(type(thing) is LpRelaxation for thing in gc.get_objects())

    gc.collect()
    before = relaxations()
    results = [sbb.solve(camel()) for _ in range(2)]
    assert results and relaxations() == before


def test_the_benchmark_runs():
    assert len(benchmark.repeated_solves(benchmark.POOLING, 2)[1]) == 2
    assert sbb.inside.FlatForm(benchmark.production_plan(3, 4)).shape == (13, 24)
