import pytest

from builders import changed, feed
from realcov.errors import RealcovError
from realcov.settings import AssessmentSettings, Settings
from realcov.tracking.records import Position
from realcov.tracking.replay import replay
from realcov.tracking.tle import storage
from realcov.tracking.tle.step import step

SETTINGS = Settings(assessment=AssessmentSettings(window_days=30))
POSITION = Position(0, 0.0)


def write(table, records):
    for key, value in records.items():
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value


def stepped(table, events):
    """Load, take in the events, and return their outputs and the writes."""
    stored = storage.load(table.get, "101")
    track, outputs = stored.track if stored else None, []
    for event in events:
        track, published, *_ = step(track, event, SETTINGS)
        outputs += published
    return outputs, storage.save(stored, track, POSITION)


def table_after(events):
    table = {}
    write(table, stepped(table, events)[1])
    return table


@pytest.mark.parametrize("batch_size", [1, 17])
def test_storing_and_loading_between_batches_changes_no_output(batch_size):
    table, outputs, events = {}, [], feed(60)
    for start in range(0, len(events), batch_size):
        published, records = stepped(table, events[start : start + batch_size])
        write(table, records)
        outputs += published
    assert outputs == list(replay(events, SETTINGS))


def test_old_days_are_deleted_and_writes_do_not_grow_with_the_window():
    table, sizes = {}, []
    for event in feed(120):
        write(table, records := stepped(table, [event])[1])
        sizes.append(sum(len(value or b"") for value in records.values()))
    assert len([key for key in table if b"#" not in key]) <= 1 + 3 + 16  # head, blocks and days
    assert sum(sizes[-80:]) / 80 < 8000
    assert sum(sizes[-40:]) < 1.1 * sum(sizes[100:140])


def test_reissues_and_jumps_change_no_output_and_leave_no_record_behind():
    events = []
    for number, event in enumerate(feed(25)):
        turned = event.elements.inclination_deg + 0.05
        events += [changed(event, inclination_deg=turned) if number == 30 else event]
        events += [changed(event, bstar_per_earth_radius=1e-7)] * (number % 7 == 0)
    table, outputs = {}, []
    for event in events:
        published, records = stepped(table, [event])
        write(table, records)
        outputs += published
    assert outputs == list(replay(events, SETTINGS))
    read = set()
    storage.load(lambda key: read.add(key) or table.get(key), "101")
    assert table.keys() <= read


@pytest.mark.parametrize(
    ("record", "cause"),
    [(None, "is missing"), (b"\x03abc", "is damaged"), (b"\x04abc", "is damaged")],
)
def test_a_lost_or_damaged_piece_is_an_error_that_names_it(record, cause):
    table = table_after(feed(3))
    table[b"tle/101/#0"] = record
    with pytest.raises(RealcovError, match=f"tle/101/#0 {cause}"):
        storage.load(table.get, "101")


@pytest.mark.parametrize("kind", [b"tle/101/2024-", b"tle/101/days-"])
def test_a_missing_day_or_block_is_an_error_and_not_a_shorter_window(kind):
    table = table_after(feed(29))
    del table[next(key for key in table if key.startswith(kind))]
    with pytest.raises(RealcovError, match=r"tle/101 has \d+ of its \d+ days"):
        storage.load(table.get, "101")


@pytest.mark.parametrize(
    ("record", "message"), [(b"\x63\x90", "format version 99"), (b"\x01\x90", "tle/101 is damaged")]
)
def test_a_record_that_cannot_be_read_is_refused_by_name(record, message):
    with pytest.raises(RealcovError, match=message):
        storage.load({b"tle/101": record}.get, "101")
