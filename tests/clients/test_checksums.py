import pytest
from kafka.record import _crc32c
from kafka.record.memory_records import MemoryRecords, MemoryRecordsBuilder

import realcov.clients.cluster  # noqa: F401


def test_batches_get_the_client_s_own_checksum_without_its_slow_loop(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_crc32c, "crc_update", lambda *_: pytest.fail("the slow loop ran"))
        builder = MemoryRecordsBuilder(magic=2, compression_type=0, batch_size=1_000)
        builder.append(timestamp=0, key=b"25544", value=b"an element set")
        builder.close()
        written = bytes(builder.buffer())
        batch = MemoryRecords(written).next_batch()
        assert batch.validate_crc()
        assert not MemoryRecords(written.replace(b"25544", b"25545")).next_batch().validate_crc()
    assert batch.crc == _crc32c.crc(written[batch.ATTRIBUTES_OFFSET :])
