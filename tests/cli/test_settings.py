import re
from pathlib import Path

import msgspec
import pytest

from realcov.cli.options import load_settings
from realcov.errors import RealcovError
from realcov.settings import Settings


def test_flags_beat_the_environment_which_beats_the_file(tmp_path):
    file = tmp_path / "realcov.toml"
    file.write_text('[kafka]\npartitions = 2\nprefix = "file"\n[worker]\nport = 1\ndata_dir = "a"')
    environment = {"REALCOV_KAFKA_PREFIX": "007", "REALCOV_WORKER_PORT": "2", "REALCOV_PORT": "x"}
    flags = {"worker.port": 3, "worker.data_dir": None}
    settings = load_settings(file, ["tle.bin_hours=6"], flags, environment)
    assert (settings.kafka.partitions, settings.kafka.prefix) == (2, "007")
    assert (settings.worker.port, settings.worker.data_dir, settings.tle.bin_hours) == (3, "a", 6)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("kafka.partitons=3", "no setting kafka.partitons; did you mean kafka.partitions"),
        ("worker.port=http", "worker.port = 'http' from --set: Expected `int`"),
        ("assessment.significance=2", "assessment.significance = '2' from --set"),
        ("assessment.significance=nan", "assessment.significance"),
        ("assessment.good_percent=10", "good_percent must be at least required_percent"),
        ("assessment.window_days=10", "window_days must be at least"),
        ("kafka.brokers=kafka://x", "brokers must be host:port"),
        ("kafka.prefix=a/b", "kafka.prefix"),
        ("tle.method=magic", "tle.method = 'magic'"),
        ("verbose", "SECTION.KEY=VALUE"),
    ],
)
def test_a_bad_setting_is_named_with_its_cause(override, message):
    with pytest.raises(RealcovError, match=re.escape(message)):
        load_settings(None, [override])


def test_a_bad_file_or_variable_is_named(tmp_path):
    (tmp_path / "bad.toml").write_text("[kafka")
    with pytest.raises(RealcovError, match=r"bad\.toml: not valid TOML"):
        load_settings(tmp_path / "bad.toml", [])
    with pytest.raises(RealcovError, match="REALCOV_KAFKA_BROKER: there is no setting"):
        load_settings(None, [], environment={"REALCOV_KAFKA_BROKER": "x:1"})


def test_one_page_lists_every_setting_with_its_default():
    text = (Path(__file__).parents[2] / "docs/settings.md").read_text()
    rows = re.findall(r"^\| `(\w+\.\w+)` \| `(.*?)` \|", text, re.MULTILINE)
    defaults = msgspec.to_builtins(Settings())
    assert {name for name, _ in rows} == {f"{s}.{key}" for s in defaults for key in defaults[s]}
    assert load_settings(None, [f"{name}={value}" for name, value in rows]) == Settings()
