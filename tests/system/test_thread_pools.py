"""A solve uses one thread of HiGHS, BLAS and OpenMP, and leaves their pools as they were."""

import ctypes.util
import sys
import threading
import weakref

import highspy
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import sbb
from sbb.lp.highs import new_highs
from sbb.system.thread_pools import one_thread_each
from tests.support.scripts import run_script


def own_highs(threads):
    """A small MIP of the user's, ready to run."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.setOptionValue("presolve", "off")
    x, y = highs.addIntegral(0, 9), highs.addIntegral(0, 9)
    highs.addConstr(2 * x + 3 * y >= 7.5)
    highs.setObjective(3 * x + 4 * y)
    return highs


def run_own_highs(threads):
    highs = own_highs(threads)
    assert highs.run() == highspy.HighsStatus.kOk
    assert highs.getObjectiveValue() == pytest.approx(11)


def solve_with_lps_and_mips(**options):
    result = sbb.solve(sbb.read("nlfiles/portfolio.nl"), threads=1, algorithm="oa", **options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(75.08856, rel=1e-4))
    assert result.statistics["MIP"]["calls"] and "LP failures" not in result.statistics
    assert result.duals is not None
    return result.nodes, result.objective


@pytest.fixture(autouse=True)
def no_pool():
    highspy.Highs.resetGlobalScheduler(True)
    yield
    highspy.Highs.resetGlobalScheduler(True)


@pytest.mark.parametrize("tells_its_size", [True, False])
def test_the_users_threaded_highs_works_before_and_after_a_solve(monkeypatch, tells_its_size):
    if not tells_its_size:
        monkeypatch.setattr(highspy.Highs, "getThreadSchedulerNumThreads", None)
    first = solve_with_lps_and_mips()
    run_own_highs(2)
    assert solve_with_lps_and_mips() == first
    run_own_highs(2)


def test_the_users_threaded_highs_works_in_a_callback():
    calls = []
    solve_with_lps_and_mips(callback=lambda _: calls.append(run_own_highs(2)))
    assert calls


def test_a_solve_works_in_a_callback_of_the_users_highs():
    highs, answers = own_highs(2), []
    highs.cbMipImprovingSolution.subscribe(lambda _: answers.append(solve_with_lps_and_mips()))
    highs.run()
    assert answers and highs.getObjectiveValue() == pytest.approx(11)


def test_an_instance_of_highs_is_freed_without_the_collector():
    reference = weakref.ref(new_highs({}))
    assert reference() is None


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_forked_child_solves_whatever_ran_before():
    run_script("""
        import os, signal, time
        from tests.system.test_thread_pools import run_own_highs, solve_with_lps_and_mips

        def in_a_child(*steps):
            if not os.fork():
                signal.alarm(60)
                for step in steps:
                    step()
                os._exit(0)
            assert os.wait()[1] == 0

        solve_with_lps_and_mips()
        in_a_child(solve_with_lps_and_mips, lambda: run_own_highs(2))
        run_own_highs(4)
        time.sleep(0.1)  # a child hangs on threads that were asleep at the fork
        in_a_child(solve_with_lps_and_mips, lambda: solve("heat_exchangers"))
    """)


def thread_counts():
    """Of the libraries that were built with threads."""
    threaded = (info for info in threadpool_info() if info.get("threading_layer") != "disabled")
    return {info["filepath"]: info["num_threads"] for info in threaded}


@pytest.mark.skipif(sys.platform != "linux", reason="loads GCC's OpenMP library")
def test_blas_and_openmp_have_one_thread_during_a_solve_only():
    """An OpenMP build of Ipopt brings its library in the middle of the solve."""
    openmp = ctypes.util.find_library("gomp")
    assert openmp, "install libgomp"
    run_script(
        f"""
        import ctypes, os
        from sbb.nlp import cyipopt_import
        from sbb.nlp.subproblem import Subproblem
        from tests.system.test_thread_pools import thread_counts

        load, objective = cyipopt_import.import_cyipopt, Subproblem.objective
        seen, environment = set(), dict(os.environ)

        def load_with_openmp():
            global openmp
            openmp = ctypes.CDLL({openmp!r})
            return load()

        def watched(task, x):
            seen.update(thread_counts().values(), [openmp.omp_get_max_threads()])
            return objective(task, x)

        cyipopt_import.import_cyipopt, Subproblem.objective = load_with_openmp, watched
        solve("pooling")
        assert seen == {{1}}
        assert openmp.omp_get_max_threads() == 2 and os.environ == environment
        assert min(thread_counts().values()) == min(2, len(os.sched_getaffinity(0)))
        """,
        OMP_NUM_THREADS="2",
        OPENBLAS_NUM_THREADS="2",
    )


def test_solves_that_overlap_in_two_threads_restore_the_counts():
    entered, first_has_left = threading.Event(), threading.Event()

    def second():
        with one_thread_each():
            entered.set()
            first_has_left.wait()

    limits = threadpool_limits(2)
    try:
        before, thread = thread_counts(), threading.Thread(target=second)
        with one_thread_each():
            thread.start()
            entered.wait()
        first_has_left.set()
        thread.join()
        assert thread_counts() == before and set(before.values()) == {2}
    finally:
        limits.restore_original_limits()
