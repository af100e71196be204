"""The order in which waiting callers are served, and the limits that hold under races."""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest

from ees_soap.web.turns import Limits, Turns
from tests.support.processes import wait_for

LIMITS = Limits(at_once=4, per_caller=2, wait_seconds=60, queued_per_caller=3)


@pytest.fixture
def queue():
    """Puts a request in a queue, and returns the future of its outcome."""
    with ThreadPoolExecutor(10) as pool:

        def join(turns, caller):
            before = len(turns._queues.get(caller, ()))
            waiting = pool.submit(turns.wait_and_take, caller)
            wait_for(lambda: len(turns._queues.get(caller, ())) > before)
            return waiting

        yield join


def test_a_caller_has_a_share_and_the_last_turn_is_for_a_newcomer():
    turns = Turns(LIMITS)
    assert [turns.try_take(each) for each in "aaabbcd"] == [1, 1, 0, 1, 0, 1, 0]


def test_waiting_callers_are_served_in_rotation(queue):
    turns = Turns(LIMITS._replace(at_once=1))
    turns.try_take(holder := "a")
    a1, a2, a3, b1, b2, c1 = (queue(turns, each) for each in "aaabbc")
    for caller, waiting in zip("abcaba", (a1, b1, c1, a2, b2, a3), strict=True):
        assert not waiting.done()
        turns.release(holder)
        assert waiting.result(timeout=60)
        holder = caller


def test_a_full_queue_refuses_only_its_own_caller(queue):
    turns = Turns(LIMITS._replace(at_once=1, queued_per_caller=1))
    turns.try_take("a")
    first = queue(turns, "a")
    assert not turns.wait_and_take("a")
    other = queue(turns, "b")
    for waiting in (first, other):
        turns.release("a")
        assert waiting.result(timeout=60)


def test_no_limit_is_passed_and_no_turn_is_lost_when_waits_end_as_turns_come():
    turns = Turns(LIMITS._replace(wait_seconds=0.0005))
    held, outcomes, counting = Counter(), set(), threading.Lock()

    def call(seed):
        random = Random(seed)
        for caller in random.choices("abc", k=200):
            outcomes.add(has_turn := turns.try_take(caller) or turns.wait_and_take(caller))
            if has_turn:
                with counting:
                    held[caller] += 1
                    assert held[caller] <= 2
                    assert held.total() <= 4
                threading.Event().wait(random.random() / 1000)
                with counting:
                    held[caller] -= 1
                turns.release(caller)

    with ThreadPoolExecutor(12) as pool:
        list(pool.map(call, range(12)))
    assert outcomes == {True, False}
    assert [turns.try_take(each) for each in "aabcd"] == [1, 1, 1, 1, 0]
