"""Archives and compressed files, honest and hostile."""

import gzip
import io
import json
import resource
import subprocess
import sys
import tarfile
import zipfile

import numpy as np
import pytest

import packing
import writers
from flight import Flight
from realcov.errors import RealcovError
from realcov.formats import archives
from specimens import OPM

ITC = writers.itc(Flight(60 * np.arange(12)), ("TEME", "TEME")).encode()
FILES = {"a/b.opm": OPM.encode(), f"a/{writers.itc_name('TEME')}.gz": gzip.compress(ITC)}


@pytest.mark.parametrize("name", packing.COMPRESSIONS)
def test_a_compressed_file_reads_as_the_file_itself(read, name):
    assert read(packing.COMPRESSIONS[name](OPM.encode())) == read(OPM)


@pytest.mark.parametrize("name", packing.ARCHIVES)
def test_each_member_is_read_under_its_own_name_or_rejected_or_skipped(read, name):
    others = {"README": b"hello", "bad.opm": OPM.replace("Earth", "Mars").encode(), "a/._b": b"\0"}
    contents = read(packing.ARCHIVES[name](FILES | others), "all")
    assert [orbit.object_id for orbit in contents.orbits] == ["2024-001A", "43210"]
    assert (contents.format, contents.frame) == ("opm+itc", "J2000+TEME")
    assert contents.rejections[0].origin.endswith("all/bad.opm, line 4")
    (skipped,) = contents.skipped
    assert "all/README: not a TLE" in skipped


def test_archives_may_be_nested_but_not_without_end(read):
    data = OPM.encode()
    for _ in range(archives.MAX_LAYERS):
        data = packing.zipped({"inner": data})
    assert len(read(data).orbits) == 1
    with pytest.raises(RealcovError, match="over 5 layers"):
        read(gzip.compress(data))


@pytest.mark.parametrize("pack", [packing.zipped, packing.tarred])
def test_an_archive_may_not_hold_files_without_end(read, pack, monkeypatch):
    monkeypatch.setattr(archives, "MAX_MEMBERS", 10)
    with pytest.raises(RealcovError, match="over 10 files"):
        read(pack({name: pack(dict.fromkeys("abcde", b"")) for name in "ab"}))


def test_no_member_s_name_is_used_as_a_path_and_no_link_is_followed(read, tmp_path):
    (tmp_path / "secret").write_text(OPM.replace("2024-001-A", "SECRET"))
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w") as archive:
        for name in ("../escaped", str(tmp_path / "absolute")):
            archive.addfile(packing.tar_entry(name, len(OPM)), io.BytesIO(OPM.encode()))
        link = packing.tar_entry("link", 0)
        link.type, link.linkname = tarfile.SYMTYPE, str(tmp_path / "secret")
        archive.addfile(link)
    (tmp_path / "in").mkdir()
    contents = read(data.getvalue(), "in/all.tar")
    assert [orbit.object_id for orbit in contents.orbits] == ["2024-001A"] * 2
    assert "not followed" in contents.rejections[0].cause
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["all.tar", "in", "secret"]


@pytest.mark.parametrize("name", ["zip", "tar.gz", "tar.bz2", "tar.xz"])
def test_an_archive_that_is_cut_short_is_refused(read, name):
    with pytest.raises(RealcovError, match="damaged or cut short"):
        read(packing.ARCHIVES[name](FILES)[:-30])


def test_a_tar_that_is_cut_between_members_is_refused(read):
    with pytest.raises(RealcovError, match="tar data is damaged or cut short"):
        read(packing.tarred(FILES)[:1536])


def test_a_damaged_member_of_a_zip_is_rejected_and_the_others_go_on(read):
    data = packing.zipped({"a": OPM.encode(), "b": OPM.encode()}, zipfile.ZIP_STORED)
    contents = read(data.replace(b"7000", b"7001", 1))
    assert (len(contents.orbits), contents.rejections[0].origin[-2:]) == (1, "/a")


def test_another_packing_is_refused_by_name(read):
    with pytest.raises(RealcovError, match="Zstandard is not read"):
        read(b"\x28\xb5\x2f\xfd" + bytes(20))


_UNPACK = """
import json, pathlib, sys
from realcov.formats import archives
causes = {}
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        causes[path.name] = sum(1 for _ in archives.members(path))
    except archives.RealcovError as error:
        causes[path.name] = str(error).partition(": ")[2]
print(json.dumps(causes))
"""


def test_every_bomb_is_refused_under_a_memory_cap(tmp_path):
    """Each unpacks to more than the cap allows."""
    for name, bomb in packing.bombs().items():
        (tmp_path / name).write_bytes(bomb)
    done = subprocess.run(
        [sys.executable, "-c", _UNPACK, tmp_path],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (packing.MEMORY_CAP,) * 2),
        capture_output=True,
        check=True,
    )
    assert json.loads(done.stdout) == dict.fromkeys(
        packing.bombs(), "it unpacks to over 200 times its size"
    )
