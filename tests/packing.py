"""Files in each archive and compression that is read, and bombs of each kind."""

import bz2
import gzip
import io
import lzma
import random
import tarfile
import zipfile
import zlib
from functools import cache, partial

import ncompress

MEMORY_CAP = 256 << 20
_MIB = 1 << 20


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(data := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def tar_entry(name, size):
    entry = tarfile.TarInfo(name)
    entry.size = size
    return entry


def tarred(files, compress=bytes):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w") as archive:
        for name, content in files.items():
            archive.addfile(tar_entry(name, len(content)), io.BytesIO(content))
    return compress(data.getvalue())


COMPRESSIONS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": partial(lzma.compress, preset=0),
    "Z": lambda data: ncompress.compress(data),  # held at exit, the function is reported as a leak
}
ARCHIVES = {
    "zip": zipped,
    "zip-bzip2": partial(zipped, method=zipfile.ZIP_BZIP2),
    "zip-lzma": partial(zipped, method=zipfile.ZIP_LZMA),
    "tar": tarred,
    **{f"tar.{name}": partial(tarred, compress=way) for name, way in COMPRESSIONS.items()},
}


@cache
def bombs():
    """Small files that unpack to at least 300 MiB, most made by repeating one packed block."""
    zeros, noise = bytes(_MIB), random.Random(0).randbytes(6 * _MIB)
    repeated = {name: COMPRESSIONS[name](zeros) * 2000 for name in ("gz", "bz2", "xz")}
    deflater = zlib.compressobj(wbits=-15)
    block = deflater.compress(zeros) + deflater.flush(zlib.Z_FULL_FLUSH)
    sparse = tar_entry("holes", 0)
    sparse.pax_headers = {"GNU.sparse.map": "0,0", "GNU.sparse.size": str(1 << 40)}
    return repeated | {
        "Z": ncompress.compress(bytes(300 * _MIB)),
        "zip": _zip_of_packed(block * 2000, zipfile.ZIP_DEFLATED),
        "zip-bzip2": _zip_of_packed(bz2.compress(bytes(300 * _MIB)), zipfile.ZIP_BZIP2),
        "behind-noise.gz": gzip.compress(noise, 0) + repeated["gz"],
        "twice.gz": gzip.compress(repeated["gz"]),
        "many-small.zip": zipped(dict.fromkeys(map(str, range(2000)), gzip.compress(zeros))),
        "sparse.tar": sparse.tobuf() + bytes(1024),
    }


def _zip_of_packed(packed, method):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("zeros", packed)
        (entry,) = archive.infolist()
        entry.compress_type, entry.file_size = method, 2000 * _MIB
    return data.getvalue()
