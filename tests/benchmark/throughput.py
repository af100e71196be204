"""How many requests a second are answered, beside stock Spyne."""

import json
import sys
from collections import defaultdict
from contextlib import contextmanager
from operator import sub
from random import Random

from tests.benchmark import traffic, wrk
from tests.benchmark.registers import when_idle, workers_of
from tests.benchmark.results import Row, ratio, say, spread
from tests.support import wire
from tests.support.processes import Server, started

_ATTEMPTS = 8
_SOAP, _ALONE, _HUNDRED = "One MPAN, SOAP", "One MPAN, SOAP, one subscription", "100 MPANs, SOAP"
_JSON, _XML, _STOCK, _STOCK_HUNDRED = "One MPAN, JSON", "One MPAN, XML", "stock", "stock, 100"


def rows(options, country, register, server):
    keys, rates, lopsided = register.keys, defaultdict(list), set()
    with _stock_spyne(options, country, register, server) as stock:
        cases = {
            _STOCK: (stock, keys, {}),
            _SOAP: (server, keys, {}),
            _JSON: (server, keys, {"via": "json"}),
            _XML: (server, keys, {"via": "xml"}),
            _ALONE: (server, keys[:1], {}),
            _STOCK_HUNDRED: (stock, keys, {"mpans": 100}),
            _HUNDRED: (server, keys, {"mpans": 100}),
        }
        for each in (stock, server):
            traffic.warm_up(each, country, keys, options.workers)
        for round_ in range(options.rounds):
            say(f"Requests a second, round {round_ + 1}")
            for name, (target, its_keys, form) in cases.items():
                # Stock Spyne answers only about five of these a second.
                seconds = options.seconds * (3 if name == _STOCK_HUNDRED else 1)
                for _ in range(_ATTEMPTS):
                    sent = traffic.lookups(country, its_keys, seconds=seconds, **form)
                    rate, is_even = _rate(register, target, sent, seconds)
                    if is_even:
                        break
                else:
                    lopsided.add(name)
                rates[name].append(rate)

    def row(name, baseline, least):
        times = ratio(rates[name], rates[baseline])
        result = f"{times:.1f}x"
        if name in (_JSON, _XML):
            result += f", {ratio(rates[name], rates[_SOAP]):.2f}x our SOAP"
        if lopsided & {name, baseline}:
            result += " (a worker was idle)"
        beside = f"stock Spyne {spread(rates[baseline], '/s')}"
        target = (f"at least {least}x", times >= least) if least else ()
        return Row(name, spread(rates[name], "/s"), beside, result, *target)

    return [
        *(row(name, _STOCK, 2) for name in (_SOAP, _JSON, _XML)),
        row(_ALONE, _STOCK, None),
        row(_HUNDRED, _STOCK_HUNDRED, 15),
    ]


def _rate(register, server, sent, seconds):
    """And whether all the workers shared it. A kept-alive connection stays with one."""
    mpans, workers = sent.marks_wanted, workers_of(server)
    connections = (8 if mpans == 1 else 3) * len(workers)
    before, recorded = when_idle(workers), _recorded(register)
    run = wrk.run(server, sent, connections=connections, seconds=seconds)
    worked = list(map(sub, when_idle(workers), before))
    assert run.errors == 0, run
    if server.key:
        audited, counted = map(sub, _recorded(register), recorded)
        assert audited >= run.answers
        assert counted == audited * mpans
    # A request in hand at the end counts as half. Stock Spyne answers few enough to notice.
    return (run.answers + connections / 2) / run.seconds, min(worked) >= max(worked) / 2


def _recorded(register):
    counted = "SELECT coalesce(sum(metered), 0) FROM monthly_usage"
    return register.sql(f"SELECT count(*), ({counted}) FROM audit")[0]


@contextmanager
def _stock_spyne(options, country, register, server):
    """Its one answer is one of ours."""
    ours = server.details(country.random_mpan(Random(0)))
    answer = json.dumps([options.workers, list(ours.item.values()), list(ours.meters[0].values())])
    log_path = register.file("", ".log")
    with (
        log_path.open("w") as log,
        started(
            register,
            *("-m", "tests.benchmark.stock_spyne", answer),
            program=sys.executable,
            cwd=wire.ROOT,
            stderr=log,
        ) as process,
    ):
        yield Server(process, log_path, server.authority, None)
