"""The rows that time whole commands, on real files, beside the last release."""

import tempfile
from pathlib import Path

import numpy as np
from releases import CURRENT, beside, released

from cluster import Cluster
from realcov.demo.local_broker import LocalBroker

_EVERY_NTH_HISTORY, _FEW_DAYS = 6, 60
_STORM = Path(__file__).with_name("storm.py")


def first_runs(shared):
    history = shared / "data/tle/benchmark/25544.tle"
    for work, arguments in (
        ("`replay` of one TLE file", ("replay", history)),
        ("`demo`", ("demo",)),
    ):
        costs = []
        for release in (CURRENT, released()):
            with tempfile.TemporaryDirectory() as scratch:
                out, kernels = Path(scratch, "out"), Path(scratch, "kernels")
                costs.append(release.realcov(*arguments, "--out", out, kernels=kernels))
        yield beside(f"First {work}, CPU", *(cost.cpu_s for cost in costs), 3)
        yield beside(f"First {work}, by the clock", *(cost.clock_s for cost in costs), 3)


def warm(shared):
    history = shared / "data/tle/benchmark/25544.tle"
    predictions = sorted((shared / "data/predicted/larets").iterdir())[:1]
    with tempfile.TemporaryDirectory() as scratch, (broker := LocalBroker(Path(scratch))).running():
        out, samples = Path(scratch, "out"), Path(scratch, "samples.csv")
        CURRENT.realcov("replay", history, *predictions, "--out", out)
        errors = np.random.default_rng(0).normal(size=(300, 3)).tolist()
        header = "err_r,err_i,err_c,cov_rr,cov_ri,cov_rc,cov_ii,cov_ic,cov_cc\n"
        samples.write_text(header + "".join(f"{r},{i},{c},1,0,0,1,0,1\n" for r, i, c in errors))
        cluster = Cluster(broker.address, "warm", Path(scratch))
        CURRENT.realcov("publish", history, *cluster.flags)
        with cluster.worker() as worker:
            cluster.wait_for_backlog(worker)
        commands = {
            "--help": ["--help"],
            "inspect": ["inspect", history],
            "assess": ["assess", samples],
            "status": ["status", *cluster.flags],
            "export, a 5-day ephemeris": ["export", "27944", "--from", out],
            "export, from a TLE": ["export", "25544", "--from", out],
        }
        # In turns, so that a busy spell of the host falls on all.
        rounds = [[CURRENT.realcov(*words).cpu_s for words in commands.values()] for _ in range(4)]
    help_s, *others_s = np.min(rounds, axis=0)
    yield "realcov --help, CPU", f"{help_s:.2f} s", None
    for name, took_s in zip([*commands][1:], others_s, strict=True):
        yield name, f"{took_s:.2f} s, {took_s / help_s:.1f} times --help", took_s < 3 * help_s


def backtests(shared):
    histories = sorted((shared / "data/tle/benchmark").glob("*.tle"))[::_EVERY_NTH_HISTORY]
    predictions = sorted((shared / "data/predicted/larets").iterdir())
    for release in (CURRENT, released()):
        with tempfile.TemporaryDirectory() as scratch:
            enough = *histories[:4], *predictions[:35]  # to compile every kernel
            release.realcov("backtest", *enough, "--samples", Path(scratch, "samples.csv"))
    for work, files in (
        ("real TLE histories", histories),
        ("Larets predictions", predictions[:_FEW_DAYS]),
        ("Larets predictions", predictions),
    ):
        costs = []
        for release in (CURRENT, released()):
            with tempfile.TemporaryDirectory() as scratch:
                flags = "--samples", Path(scratch, "samples.csv")
                costs.append(release.realcov("backtest", *files, *flags))
        work = f"`backtest` of {len(files)} {work}"
        yield beside(f"{work}, CPU", *(cost.cpu_s for cost in costs), 3)
        yield (*beside(f"{work}, by the clock", *(cost.clock_s for cost in costs), 3)[:2], None)


def storm():
    times_s = [float(release.run(_STORM).output) for release in (CURRENT, released())]
    yield beside("A storm forecast through one operator's object, CPU", *times_s, 5)
