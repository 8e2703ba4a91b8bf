"""A real Dask cluster of two worker processes on this machine gives the digits of a local run."""

import os
import signal

import pytest

import creditcore
from tests.risk.books import mixed_book

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="module")
def portfolio():
    return creditcore.read_portfolio(mixed_book(400), scenarios=200_000)


def test_the_same_digits_with_the_portfolio_sent_once(client, portfolio):
    def received(dask_worker):
        return [key for entry in dask_worker.transfer_incoming_log for key in entry["keys"] if "opened" in str(key)]

    local = creditcore.simulate(portfolio)
    remote = creditcore.simulate(portfolio, scheduler=client.scheduler.address)
    assert (remote.distribution.values == local.distribution.values).all()
    assert remote.levels == local.levels
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    # One worker unpacks it, and the other fetches it from there.
    assert sorted(map(len, client.run(received).values())) == [0, 1]


def test_contributions_too(client, portfolio):
    local, remote = (
        creditcore.simulate(portfolio, scenarios=20_000, scheduler=s) for s in (None, client.scheduler.address)
    )
    assert remote.contributions("desk").equals(local.contributions("desk"))


def test_a_killed_worker_costs_only_time(client, portfolio):
    workers, killed = client.run(os.getpid), []

    def kill_one(done, total):
        if not killed:
            busy = max(workers, key=lambda address: len(client.processing()[address]))
            killed.append(len(client.processing()[busy]))
            os.kill(workers[busy], getattr(signal, "SIGKILL", signal.SIGTERM))

    more = {"scenarios": 600_000}
    remote = creditcore.simulate(portfolio, scheduler=client.scheduler.address, progress=kill_one, **more)
    assert killed[0] > 0
    assert remote.levels == creditcore.simulate(portfolio, **more).levels
