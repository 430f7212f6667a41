"""A limit does not wait for Ipopt's thread, and that thread never touches the caller's objects."""

import threading
from types import SimpleNamespace

import pytest

from sbb.limits import Limits
from sbb.nlp.ipopt_thread import CallbackRelay, RunAbandoned


def test_calls_are_made_on_the_callers_thread():
    relay = CallbackRelay(SimpleNamespace(where=threading.get_ident))
    called, running = relay.serve(lambda: (relay.where(), threading.get_ident()), Limits())
    assert called == threading.get_ident() != running


def test_a_limit_abandons_a_run_that_does_not_call_back():
    limits, released, ended = Limits(), threading.Event(), threading.Event()
    relay = CallbackRelay(SimpleNamespace(interrupt=limits.interrupt))

    def run():
        relay.interrupt()
        released.wait(30)
        with pytest.raises(RunAbandoned):
            relay.interrupt()
        ended.set()

    assert relay.serve(run, limits) is None
    assert not ended.is_set()
    released.set()
    assert ended.wait(30)


def test_an_exception_on_either_thread_reaches_the_caller():
    relay = CallbackRelay(SimpleNamespace(fail=lambda: 1 / 0))
    with pytest.raises(ZeroDivisionError):
        relay.serve(relay.fail, Limits())
    with pytest.raises(KeyError):
        CallbackRelay(None).serve(lambda: {}[0], Limits())
