"""The rows that time whole commands, on real files, beside the last release."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from releases import CURRENT, beside, released

from cluster import Cluster
from realcov.demo.local_broker import LocalBroker

_EVERY_NTH_HISTORY, _FEW_DAYS = 6, 60
_ROUNDS = 3
_STORM = Path(__file__).with_name("storm.py")


def first_runs(shared):
    history = shared / "data/tle/benchmark/25544.tle"
    for work, arguments in (
        ("`replay` of one TLE file", ("replay", history)),
        ("`demo`", ("demo",)),
    ):
        cpu_s, clock_s = _best_of(_ROUNDS, partial(_first_run, arguments))
        yield beside(f"First {work}, CPU", *cpu_s, 3)
        yield beside(f"First {work}, by the clock", *clock_s, 3)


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
    _best_of(1, partial(_backtest, [*histories[:4], *predictions[:35]]))  # compiles every kernel
    for work, files, rounds in (
        ("real TLE histories", histories, _ROUNDS),
        ("Larets predictions", predictions[:_FEW_DAYS], _ROUNDS),
        ("Larets predictions", predictions, 1),
    ):
        cpu_s, clock_s = _best_of(rounds, partial(_backtest, files))
        work = f"`backtest` of {len(files)} {work}"
        yield beside(f"{work}, CPU", *cpu_s, 3)
        yield (*beside(f"{work}, by the clock", *clock_s, 3)[:2], None)


def storm():
    rounds = [[float(r.run(_STORM).output) for r in (CURRENT, released())] for _ in range(_ROUNDS)]
    yield beside(
        "A storm forecast through one operator's object, CPU", *np.min(rounds, axis=0).tolist(), 5
    )


def _best_of(rounds, run):
    """The least CPU and clock times of this checkout and the release, which take turns."""
    costs = [[run(release)[:2] for release in (CURRENT, released())] for _ in range(rounds)]
    return np.min(costs, axis=0).T.tolist()


def _first_run(arguments, release):
    with tempfile.TemporaryDirectory() as scratch:
        out, kernels = Path(scratch, "out"), Path(scratch, "kernels")
        return release.realcov(*arguments, "--out", out, kernels=kernels)


def _backtest(files, release):
    with tempfile.TemporaryDirectory() as scratch:
        return release.realcov("backtest", *files, "--samples", Path(scratch, "samples.csv"))
