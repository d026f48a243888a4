"""A `Flight` in each ephemeris format, written from the formats' descriptions alone.

A frame or a time system is a pair: the file's own word for it, and its name in `flight`.
"""

from datetime import UTC, datetime, timedelta

import numpy as np

from flight import START

EME2000, RTN, UTC_TIME = ("EME2000", "EME2000"), ("RTN", "RTN"), ("UTC", "UTC")
LOWER, UPPER = np.tril_indices(6), np.triu_indices(6)
NAMES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
YEAR_BEFORE = START - timedelta(days=365)


def iso(moment):
    return f"{moment:%Y-%m-%dT%H:%M:%S.%f}"


def row(*values):
    return " ".join(value if isinstance(value, str) else f"{value:.15e}" for value in values)


def kvn(keywords):
    return [f"{key} = {value}" for key, value in keywords.items() if value is not None]


def tags(keywords):
    return "".join(f"<{k}>{v}</{k}>\n" for k, v in keywords.items() if v is not None)


def lines(*parts):
    return "\n".join(line for part in parts for line in part) + "\n"


def oem_header(created=START, comments=()):
    keywords = {"CREATION_DATE": iso(created), "ORIGINATOR": "TEST"}
    return ["CCSDS_OEM_VERS = 2.0", *(f"COMMENT {text}" for text in comments), *kvn(keywords)]


def oem_metadata(flight, frame=EME2000, system=UTC_TIME, **changes):
    stamps = [iso(moment) for moment in flight.clock(system[1])]
    return {
        "OBJECT_NAME": "TESTSAT",
        "OBJECT_ID": "2020-001A",
        "CENTER_NAME": "EARTH",
        "REF_FRAME": frame[0],
        "REF_FRAME_EPOCH": iso(YEAR_BEFORE) if frame[1].endswith("_FROZEN") else None,
        "TIME_SYSTEM": system[0],
        "START_TIME": stamps[0],
        "STOP_TIME": stamps[-1],
    } | changes


def oem_segment(flight, frame=EME2000, system=UTC_TIME, comment=None, **changes):
    states = zip(flight.clock(system[1]), flight.states_in(frame[1]) / 1e3, strict=True)
    return [
        "META_START",
        *([f"COMMENT {comment}"] if comment else []),
        *kvn(oem_metadata(flight, frame, system, **changes)),
        "META_STOP",
        *(row(iso(moment), *state) for moment, state in states),
    ]


def oem_covariances(flight, axes=RTN, system=UTC_TIME):
    written = []
    for moment, km2 in zip(
        flight.clock(system[1]), flight.covariances_in(axes[1]) / 1e6, strict=True
    ):
        written += kvn({"EPOCH": iso(moment), "COV_REF_FRAME": axes[0]})
        written += [row(*km2[n, : n + 1]) for n in range(6)]
    return ["COVARIANCE_START", *written, "COVARIANCE_STOP"]


def oem(flight, frame=EME2000, system=UTC_TIME, axes=RTN, **changes):
    covariances = oem_covariances(flight, axes, system) if axes else ()
    return lines(oem_header(), oem_segment(flight, frame, system, **changes), covariances)


def oem_xml(flight, frame=EME2000, system=UTC_TIME, axes=RTN, **changes):
    stamps, data = [iso(moment) for moment in flight.clock(system[1])], ""
    for stamp, state in zip(stamps, flight.states_in(frame[1]) / 1e3, strict=True):
        keywords = {"EPOCH": stamp} | dict(zip(NAMES, state, strict=True))
        data += f"<stateVector>{tags(keywords)}</stateVector>"
    for stamp, km2 in zip(stamps, flight.covariances_in(axes[1]) / 1e6, strict=True):
        keywords = {f"C{NAMES[i]}_{NAMES[j]}": km2[i, j] for i, j in zip(*LOWER, strict=True)}
        keywords = {"EPOCH": stamp, "COV_REF_FRAME": axes[0]} | keywords
        data += f"<covarianceMatrix>{tags(keywords)}</covarianceMatrix>"
    about = tags(oem_metadata(flight, frame, system, **changes))
    return (
        f"<oem><header>{tags({'CREATION_DATE': iso(START)})}</header><body><segment>"
        f"<metadata>{about}</metadata><data>{data}</data></segment></body></oem>\n"
    )


def ocm_blocks(flight, frame=EME2000, system=UTC_TIME, axes=RTN, order="LTM", relative=False):
    """Each block's name, keywords and lines of data."""
    clock = flight.clock(system[1])
    stamps = [f"{(m - clock[0]).total_seconds():.6f}" if relative else iso(m) for m in clock]
    km2 = flight.covariances_in(axes[1]) / 1e6
    sigmas = np.sqrt(np.diagonal(km2, axis1=1, axis2=2))
    correlations = km2 / sigmas[:, None] / sigmas[..., None]
    listed = {
        "LTM": km2[:, *LOWER],
        "UTM": km2[:, *UPPER],
        "FULL": km2,
        "LTMWCC": np.tril(km2) + np.triu(correlations, 1),
        "UTMWCC": np.triu(km2) + np.tril(correlations, -1),
    }[order]
    about = {"OBJECT_DESIGNATOR": 43210, "TIME_SYSTEM": system[0], "EPOCH_TZERO": iso(clock[0])}
    epochs = [iso(YEAR_BEFORE) if name.endswith("_FROZEN") else None for _, name in (frame, axes)]
    return [
        ("META", about, []),
        (
            "TRAJ",
            {"TRAJ_REF_FRAME": frame[0], "TRAJ_FRAME_EPOCH": epochs[0], "TRAJ_TYPE": "CARTPV"},
            [row(t, *s) for t, s in zip(stamps, flight.states_in(frame[1]) / 1e3, strict=True)],
        ),
        (
            "COV",
            {"COV_REF_FRAME": axes[0], "COV_FRAME_EPOCH": epochs[1], "COV_ORDERING": order},
            [row(stamp, *values.ravel()) for stamp, values in zip(stamps, listed, strict=True)],
        ),
    ]


def ocm_of(blocks):
    parts = ([f"{name}_START", *kvn(keys), *data, f"{name}_STOP"] for name, keys, data in blocks)
    return lines(["CCSDS_OCM_VERS = 3.0", f"CREATION_DATE = {iso(START)}"], *parts)


def ocm(flight, *arguments, **options):
    return ocm_of(ocm_blocks(flight, *arguments, **options))


def ocm_xml(flight, *arguments, **options):
    (_, about, _), *blocks = ocm_blocks(flight, *arguments, **options)
    data = ""
    for name, keywords, rows in blocks:
        listed = "".join(tags({f"{name.lower()}Line": written}) for written in rows)
        data += f"<{name.lower()}>{tags(keywords)}{listed}</{name.lower()}>"
    return (
        f"<ocm><header>{tags({'CREATION_DATE': iso(START)})}</header><body><segment>"
        f"<metadata>{tags(about)}</metadata><data>{data}</data></segment></body></ocm>\n"
    )


def stk(flight, frame=("J2000", "EME2000"), system=("EpSec", "TAI"), axes=None, **options):
    """Options: `kilometres`, `upper`, `columns` (3 or 6), and more `keywords`."""
    clock, scale = flight.clock(system[1]), 1e3 if options.get("kilometres") else 1.0
    columns, upper = options.get("columns", 6), options.get("upper")
    keywords = {
        "NumberOfEphemerisPoints": len(clock),
        "ScenarioEpoch": _gregorian(flight.clock("UTC")[0]),
        "CentralBody": "Earth",
        "CoordinateSystem": frame[0],
        "CoordinateSystemEpoch": _gregorian(YEAR_BEFORE),
        "CovarianceCoordinateSystem": axes and axes[0],
        "CovarianceCoordinateSystemEpoch": axes and _gregorian(YEAR_BEFORE),
        "TimeFormat": system[0],
        "TimeScale": "TDB" if system == ("EpSec", "TDB") else None,
        "DistanceUnit": "Kilometers" if scale > 1 else None,
        "CovarianceFormat": "UpperTriangular" if upper else None,
    } | options.get("keywords", {})
    stamps = [_stk_time(system[0], moment, clock[0]) for moment in clock]
    states = flight.states_in(frame[1])[:, :columns] / scale
    triangles = (
        flight.covariances_in((axes or frame)[1])[:, *(UPPER if upper else LOWER)] / scale**2
    )
    return lines(
        ["stk.v.12.0", "# WrittenBy a test", "BEGIN Ephemeris"],
        (f"    {key}\t\t {value}" for key, value in keywords.items() if value),
        ["EphemerisTimePosVel"[: None if columns == 6 else -3]],
        (row(stamp, *state) for stamp, state in zip(stamps, states, strict=True)),
        ["CovarianceTimePosVel"],
        (
            f"{row(stamp, *values[:7])}\n{row(*values[7:14])}\n{row(*values[14:])}"
            for stamp, values in zip(stamps, triangles, strict=True)
        ),
        ["END Ephemeris"],
    )


def _gregorian(moment):
    return f"{moment.day} {moment:%b %Y %H:%M:%S.%f}"


def _stk_time(form, moment, first):
    if form.startswith("Ep"):
        return f"{(moment - first).total_seconds() / {'EpSec': 1, 'EpDay': 86_400}[form]:.14e}"
    if form == "JDate":
        since = moment - datetime(2000, 1, 1, 12, tzinfo=UTC)
        return f"{2_451_545 + since.days}" + f"{since % timedelta(1) / timedelta(1):.14f}"[1:]
    return iso(moment) if form == "ISO-YMD" else _gregorian(moment)


def eof(flight, frame=("EARTH_FIXED", "ITRF"), system=UTC_TIME, kind="AUX_POEORB"):
    vectors, utc = "", flight.clock("UTC")
    for n, state in enumerate(flight.states_in(frame[1])):
        times = {name: f"{name}={iso(flight.clock(name)[n])}" for name in ("TAI", "UTC", "UT1")}
        numbers = "".join(
            f'<{name} unit="{"m/s" if "V" in name else "m"}">{value:+.6f}</{name}>\n'
            for name, value in zip(("X", "Y", "Z", "VX", "VY", "VZ"), state, strict=True)
        )
        vectors += f"<OSV>\n{tags(times)}{numbers}<Quality>NOMINAL</Quality></OSV>\n"
    span = {
        "Validity_Start": f"UTC={iso(utc[0])[:19]}",
        "Validity_Stop": f"UTC={iso(utc[-1])[:19]}",
    }
    fixed = {"File_Name": f"S3B_OPER_{kind}_TEST", "Mission": "Sentinel-3", "File_Type": kind}
    header = {
        "Fixed_Header": tags(fixed | {"Validity_Period": tags(span)}),
        "Variable_Header": tags({"Ref_Frame": frame[0], "Time_Reference": system[0]}),
    }
    return (
        '<?xml version="1.0"?>\n<Earth_Explorer_File xmlns="http://eop-cfi.esa.int/CFI">\n'
        f'{tags({"Earth_Explorer_Header": tags(header)})}<Data_Block type="xml">'
        f'<List_of_OSVs count="{len(utc)}">\n{vectors}</List_of_OSVs></Data_Block>'
        "</Earth_Explorer_File>\n"
    )


def sp3(flight, frame=("IGS20", "ITRF"), system=("GPS", "GPS"), columns=6, kind="FIT", comment=""):
    stamps = [
        f"{m:%Y %m %d %H %M} {m.second + m.microsecond / 1e6:11.8f}"
        for m in flight.clock(system[1])
    ]
    records = []
    for stamp, state in zip(stamps, flight.states_in(frame[1]), strict=True):
        records.append(f"*  {stamp}")
        for letter, values in (("P", state[:3] / 1e3), ("V", state[3:] * 10))[: columns // 3]:
            records.append(f"{letter}L47{''.join(f'{x:14.6f}' for x in values)} 999999.999999")
    header = [
        f"#c{'PV'[columns > 3]}{stamps[0]} {len(stamps):7} ORBIT {frame[0]:>5} {kind} TEST",
        "+    1   L47  0  0  0  0  0  0  0  0  0  0  0  0  0  0  0  0",
        f"%c L  cc {system[0]:3} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        f"/* {comment}",
    ]
    return lines(header, records, ["EOF"])


def cpf(flight, frame=("0", "ITRF"), system=UTC_TIME):
    clock, records = flight.clock(system[1]), []
    for moment, state in zip(clock, flight.states_in(frame[1]), strict=True):
        days, within = divmod(moment - datetime(1858, 11, 17, tzinfo=UTC), timedelta(1))
        numbers = " ".join(f"{x:17.3f}" for x in state[:3])
        records.append(f"10 0 {days} {within.total_seconds():13.6f} 0 {numbers}")
    span = " ".join(f"{moment:%Y %m %d %H %M %S}" for moment in (clock[0], clock[-1]))
    header = [
        "H1 CPF  2  TST 2026  3  1  0  60 1 sphere",
        f"H2  2000101 1234    43210 {span}    60 1 1  {frame[0]} 0 0  1",
        "H9",
    ]
    return lines(header, records, ["99"])


def itc(flight, frame=("MEME", "EME2000"), system=UTC_TIME, axes=("UVW", "RTN")):
    clock, records = flight.clock(system[1]), []
    km2 = flight.covariances_in(axes[1])[:, *LOWER] / 1e6
    for moment, state, triangle in zip(clock, flight.states_in(frame[1]) / 1e3, km2, strict=True):
        records += [
            row(f"{moment:%Y%j%H%M%S.%f}", *state),
            *(row(*x) for x in triangle.reshape(3, 7)),
        ]
    start, stop = (f"{moment:%Y-%m-%d %H:%M:%S} {system[0]}" for moment in (clock[0], clock[-1]))
    header = [f"created:{start}", f"ephemeris_start:{start} ephemeris_stop:{stop}", "source:test"]
    return lines(header, [axes[0]], records)


def itc_name(frame="MEME"):
    return f"{frame}_43210_TESTSAT_0600000_Operational_x_UNCLASSIFIED.txt"
