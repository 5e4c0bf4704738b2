"""Columns side by side, for a model."""

import numpy as np
import pytest

from fdcv._cli.reading.aligned import align
from fdcv._cli.reading.request import ReadError, Request
from fdcv._cli.reading.source import read_table

LINES = ["year,Real GDP,party,k", "2003,4.5,,40", "2001,1.5,left,20", "2002,NA,right,30"]
LINES += ["2004,2.5,left,50", "2000,-999,right,10"]


@pytest.fixture
def aligned(tmp_path):
    def aligned(lines, *names, **options):
        (tmp_path / "input").write_text("\n".join(lines))
        request = Request(note=print, warn=print, **options)
        return align(read_table(tmp_path / "input", request), names, "formula", request)

    return aligned


def test_rows_stay_together_in_time_order(aligned):
    found = aligned(LINES, "real_gdp", "party", "year", missing=["-999"])
    np.testing.assert_array_equal(found.columns["real_gdp"], [np.nan, 1.5, np.nan, 4.5, 2.5])
    assert found.columns["party"].tolist() == ["right", "left", "right", None, "left"]
    assert found.columns["year"].tolist() == [2000, 2001, 2002, 2003, 2004]
    assert found.lines.tolist() == [6, 3, 4, 2, 5]
    assert (found.times.label(0), found.times.place(0)) == ("2000", "line 6")
    assert not found.doubts


def test_doubts_of_times_and_of_columns(aligned):
    doubts = aligned([*LINES, "2004,3.5,left,60"], "Real GDP").doubts
    assert set(doubts) == {"time_repeats", "low_code"}
    assert doubts["low_code"].startswith("Real GDP: -999")


def test_a_chosen_column_that_only_falls_evenly_does_not_turn_the_rows(aligned):
    found = aligned(["dose,y", "50,1", "40,7", "30,2", "20,9", "10,4"], "dose", "y")
    assert (found.times, found.columns["y"].tolist()) == (None, [1, 7, 2, 9, 4])


def test_a_dummy_with_the_name_of_a_step_is_no_time(aligned):
    found = aligned(["state,y", "0,1", "0,7", "0,2", "1,9", "1,4"], "state", "y")
    assert (found.times, found.doubts) == (None, {})


def test_runs_joined_under_a_bare_counter_draw_a_warning(aligned):
    found = aligned([f"{k % 40} {k * k % 17}.5" for k in range(80)], "column 2")
    assert "'column 1' starts again at line 41" in found.doubts["time_repeats"]


def test_an_unknown_name(aligned):
    with pytest.raises(ReadError, match="formula: there is no column 'cpi'"):
        aligned(LINES, "cpi")
