"""Expected values are read off the files by eye."""

import re
from datetime import UTC, date, datetime

import pytest

from realcov.formats.contents import read_file

THREE_DAY = """:Product: 3-Day Forecast
:Issued: 2025 Dec 31 1230 UTC
             Dec 31       Jan 01       Jan 02
""" + "".join(f"{h:02}-{h + 3:02}UT   3.00   8.00 (G4)   {h / 3:.2f}\n" for h in range(0, 24, 3))


def days(path, kind):
    contents = read_file(path)
    assert not contents.rejections
    rows = (row for bulletin in contents.weather for row in getattr(bulletin, kind))
    return {str(row.day): (row.f107_sfu, row.ap) for row in rows}


@pytest.mark.parametrize(
    ("name", "day", "indices"),
    [
        ("27-day-outlook_2026-08-10.txt", "2026-08-18", (105, 12)),
        ("45-day-ap-forecast_2025-12-28.txt", "2026-01-08", (130, 5)),
        ("pysat_45-day-ap-forecast.txt", "2023-11-07", (144, 14)),
        ("EXCERPT_45-day-forecast_2026-09-24.txt", "2026-09-26", (118, 12)),
        ("EXCERPT_45-day-forecast_2026-11-19.json", "2026-11-21", (105, 8)),
        ("pysat_3-day-geomag-forecast.txt", "2023-11-02", (None, 5)),
        # The ap of Kp 6+, 6-, 8-, 8o, 7-, 6-, 6o and 5-.
        ("3-day-forecast_2026-01-20_G4.txt", "2026-01-20", (None, 844 / 8)),
    ],
)
def test_each_swpc_forecast_gives_its_days(shared, name, day, indices):
    assert days(shared / "data/space-weather/swpc" / name, "forecast")[day] == indices


def test_every_product_is_read_but_for_five_rows_that_give_a_flux_of_1(shared):
    paths = [p for p in (shared / "data/space-weather").rglob("*.*") if "by_lead" not in p.name]
    assert len(paths) == 16
    for path in paths:
        contents = read_file(path)
        assert contents.weather, path
        assert len(contents.rejections) == (5 if "as_issued" in path.name else 0), path


def test_celestraks_two_forms_agree_and_give_the_observed_flux_not_the_adjusted(shared):
    folder = shared / "data/space-weather/celestrak"
    text, table = (days(folder / f"SW-All.{form}.gz", "observed") for form in ("txt", "csv"))
    assert all(text[day] == table[day] for day in table if day < "2025")
    assert table["2003-10-29"] == (291.7, 204)  # adjusted to 1 AU, it is 287.7


@pytest.mark.parametrize("form", [str, str.upper, lambda text: text.replace("\n", "\r\n")])
def test_a_table_with_storm_tags_and_no_year_crosses_new_year(tmp_path, form):
    (tmp_path / "f").write_text(form(THREE_DAY), newline="")
    (bulletin,) = read_file(tmp_path / "f").weather
    assert bulletin.issued == datetime(2025, 12, 31, 12, 30, tzinfo=UTC)
    assert [(row.day, row.ap) for row in bulletin.forecast] == [
        (date(2025, 12, 31), 15),
        (date(2026, 1, 1), 207),
        (date(2026, 1, 2), (0 + 4 + 7 + 15 + 27 + 48 + 80 + 132) / 8),
    ]


def test_a_bad_row_is_named_by_its_line_and_the_rest_go_on(tmp_path):
    rows = ["2024-01-01,140,5,OBS", "2024-01-02,NaN,5,OBS", "2024-01-03,141,-2,OBS"]
    (tmp_path / "f").write_text("\n".join(["DATE,F10.7_OBS,AP_AVG,F10.7_DATA_TYPE", *rows]))
    contents = read_file(tmp_path / "f")
    assert [row.day.day for row in contents.weather[0].observed] == [1]
    assert [re.search(r"line \d", r.origin)[0] for r in contents.rejections] == ["line 3", "line 4"]


def test_daily_rows_that_are_labelled_monthly_are_used(read):
    rows = [
        "2026-03-02,4,151,PRD",
        "2026-03-03,4,152,PRM",
        "2026-04-01,5,153,PRM",
        "2026-05-01,,130,PRM",
    ]
    contents = read("\n".join(["DATE,AP_AVG,F10.7_OBS,F10.7_DATA_TYPE", *rows]))
    (bulletin,) = contents.weather
    assert [(day.f107_sfu, day.ap) for day in bulletin.forecast] == [(151, 4), (152, 4), (153, 5)]
    assert contents.notes[-1] == "line 5: a monthly prediction is not used (1 in all)"
