"""Tables among titles, comments and footers, as people and programs write them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fdcv._cli.reading.request import ReadError

X = np.random.default_rng(0).normal(5, 2, 24).round(2).tolist()
Y = np.random.default_rng(1).normal(0, 2, 24).round(4).tolist()


def rows(form):
    return [form.format(i=i + 1, year=1990 + i, x=X[i], y=Y[i]) for i in range(len(X))]


def inserted(lines, position, *new):
    return [*lines[:position], *new, *lines[position:]]


def with_decimal_commas(lines):
    return [line.replace(".", ",") for line in lines]


CSV = ["year,x", *rows("{year},{x}")]
ONE = ["x", *rows("{x}")]
BOTH = ["x,y", *rows("{x},{y}")]

SAME_AS_CLEAN = {
    "title": ["Flow of the river, by year", "", *CSV],
    "title with a number": ["Made from the 202412 database, version 2", *CSV],
    "details": ["Exported,2024-03-01", "Rows,24", "", *CSV],
    "one detail": ["Rows,24", *CSV],
    "one detail and a blank": ["Rows,24", "", *CSV],
    "numeric details": ["Station,7", "Height,12.5", "Rows,24", *CSV],
    "units": inserted(CSV, 1, "yr,m3/s"),
    "bracketed units": inserted(CSV, 1, "(AD),(cubic metres)"),
    "group names": ["Time,Measurements", *CSV],
    "declared separator": ["sep=;", "year;x", *rows("{year};{x}")],
    "code fence": ["```csv", *CSV, "```"],
    "comments": ["# a, b", *inserted(CSV, 9, "# restart", "% again", "// more"), "# done"],
    "inline comment": [*CSV[:3], CSV[3] + " # checked", *CSV[4:]],
    "blank line": inserted(CSV, 9, ""),
    "bare separators": [*inserted(CSV, 9, ","), ",", ","],
    "double spacing": "\n\n".join(ONE),
    "doubled carriage returns": "\r\r\n".join(ONE),
    "total": [*CSV, "Total,120"],
    "summaries": [*CSV, "", "Mean,5.1", "Std. dev.,2", "Source: the ministry"],
    "total under labels": ["name,x", *rows("plot {i},{x}"), "Total,120"],
    "total on the right": ["x,year", *rows("{x},{year}"), "120,Total"],
    "total in one column": [*ONE, "", "Total 120"],
    "details above labels": ["Station,7", "name,x", *rows("plot {i},{x}")],
    "footer": [*CSV, "Copyright 2024 the ministry"],
    "trailing separators": [line + "," for line in CSV],
    "trailing separators on data": ["year,x", *rows("{year},{x},")],
    "omitted empty cells": ["year,x,remark", "1989,,new gauge", *rows("{year},{x}")],
    "quoted separators": ["year,place,x", *rows('{year},"Aswan, ""High"" Dam",{x}')],
    "quoted line breaks": ["year,remark,x", *rows('{year},"wet\n12,5",{x}')],
    "stray quotes": ["year,pipe,x", *rows('{year},5" wide,{x}')],
    "semicolons in text": ["year,tags,x", *rows("{year},a;b,{x}")],
    "comma and tab": ["year,\tx", *rows("{year},\t{x}")],
    "pipes": ["| year | x |", "|---|---:|", *rows("| {year} | {x} |")],
    "aligned": ["  year     x", "  ----  ----", *rows("  {year}  {x:6}")],
    "padded with tabs": ["year\tx", *rows("{year}\t\t{x}")[:9], *rows("{year}\t{x}")[9:]],
    "spaces and decimal commas": with_decimal_commas(["year x", *rows("{year} {x}")]),
    "labels and decimal commas": with_decimal_commas(["site x", *rows("a {x}")]),
    "one column of decimal commas": with_decimal_commas(ONE),
    "title over one column": ["Flow of the river", *ONE],
    "R write.csv": ['"","x"', *rows('"{i}",{x}')],
    "R write.table": ['"x"', *rows('"{i}" {x}')],
    "R write.table with labels": ['"site" "x"', *rows('"r{i}" "Aswan dam" {x}')],
    "R write.csv2": with_decimal_commas(['"";"x"', *rows('"{i}";{x}')]),
    "pandas": pd.DataFrame({"x": X}).to_csv(),
    "pandas, shuffled index": pd.DataFrame({"x": X}, np.arange(24) * 7 % 24).to_csv(),
    "pandas, saved twice": [",Unnamed: 0,x", *rows("{i},{i},{x}")],
    "pandas, printed": pd.DataFrame({"x": X}, range(1990, 2014)).to_string(),
    "date and time under one name": ["timestamp x", *rows("2020-01-{i:02} 10:00:00 {x}")],
    "numpy": ["# x", *rows("{x:.18e}")],
    "PLUMED": ["#! FIELDS time x", "#! SET min_x -pi", *rows(" {i}.000000 {x}")],
    "LAMMPS": ["# Time-averaged data for fix 2", "# TimeStep x", *rows("{i}00 {x}")],
    "LAMMPS log": [
        *("LAMMPS (2 Aug 2023)", "units lj", "run 2400", "Per MPI rank memory = 3.2 | 3.2 Mbytes"),
        *("   Step     x", *rows("  {i}00  {x}")),
        *("Loop time of 1.2 on 4 procs for 2400 steps", "", "Nlocal: 4000", "Nghost: 5499"),
    ],
    "GROMACS": [
        *("# gmx energy", '@    title "Energies"', '@    xaxis  label "Time (ps)"', "@TYPE xy"),
        *('@ s0 legend "x"', *rows("  {i}.500000  {x}"), "&", *rows("  {i}.500000  {y}")),
    ],
    "Stan": ["# model = m", "x", "# Adaptation terminated", "# 0.9, 1", *ONE[1:], "# ", "# 1 s"],
}


@pytest.mark.parametrize("name", SAME_AS_CLEAN)
def test_reads_as_the_clean_file(read, name):
    reading = read(SAME_AS_CLEAN[name])
    assert reading.columns == {"x": X}
    assert not reading.warnings


@pytest.mark.parametrize(
    ("lines", "names"),
    [
        (rows("{x},{y}"), ["column 1", "column 2"]),
        (["A title", *rows("{x};{y}")], ["column 1", "column 2"]),
        (["a,a", *BOTH[1:]], ["a #1", "a #2"]),
        (["inf,unem", *BOTH[1:]], ["inf", "unem"]),
        (["year,1,10", *rows("{year},{x},{y}")], ["1", "10"]),
        (["Yields", "date,3M,10Y", *rows("{year}-01-01,{x},{y}")], ["3M", "10Y"]),
        ([",0,1", *rows("{i},{x},{y}")], ["0", "1"]),
        (["% change,level", *BOTH[1:]], ["change", "level"]),
        (['"flow\n(m3)",b', *BOTH[1:]], ["flow (m3)", "b"]),
        (["# t (ps) E (kJ/mol) P [bar]", *rows("{i} {x} {y}")], ["E (kJ/mol)", "P [bar]"]),
        (["# t x y", "# ps K bar", *rows("{i} {x} {y}")], ["x", "y"]),
        (["year  Mean flow  Peak flow", *rows("{year}  {x}  {y}")], ["Mean flow", "Peak flow"]),
        (
            ["Price,Close,Open", "Ticker,KO,KO", "Date,,", *rows("{year}-01-01,{x},{y}")],
            ["Close", "Open"],
        ),
    ],
)
def test_names(read, lines, names):
    assert read(lines).columns == dict(zip(names, [X, Y], strict=True))


@pytest.mark.parametrize("wanted", ["Mean Flow (m3)", " mean_flow (M3) ", "meanflow", "2"])
def test_a_column_is_found_however_it_is_typed(read, wanted):
    lines = ["x,Mean Flow (m3)", *BOTH[1:]]
    assert read(lines, columns=[wanted]).columns == {"Mean Flow (m3)": Y}


def test_a_shared_name_does_not_choose_a_column(read):
    with pytest.raises(ReadError, match="could be any of 'a #1', 'a #2'"):
        read(["a,a", *BOTH[1:]], columns=["a"])


def test_a_later_block_is_named_and_can_be_read(read):
    lines = [*CSV, "", "Second station", "year,y", *rows("{year},{y}")]
    first = read(lines)
    assert first.columns == {"x": X}
    assert "only the first block was read, up to line 25; --lines 27:" in first.notes
    assert read(lines, lines=(27, np.inf)).columns == {"y": Y}


@pytest.mark.parametrize("text", ["x,y", "WARNING: restarted", "Second half,"])
def test_text_inside_a_table_is_skipped_with_a_warning(read, text):
    reading = read(inserted(BOTH, 12, text))
    assert reading.columns == {"x": X, "y": Y}
    assert "line 13" in reading.warnings


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (inserted(BOTH, 5, "1,2,3"), "line 6 .* has 3 cells where the table has 2"),
        (inserted(BOTH, 15, "1"), "line 16 .* has 1 cell where"),
        ([*BOTH, "1"], "line 26 .* --lines"),
        (inserted(ONE, 5, ""), "at line 6; --drop-missing"),
        (inserted(ONE, 5, "#N/A"), "at line 6; --drop-missing"),
        (inserted(BOTH, 5, ","), "at line 6; --drop-missing"),
        (inserted(ONE, 2, "about 5"), "line 3: 'about 5' .* --missing"),
        (inserted(ONE, 15, "broken"), "line 16: 'broken'"),
        (inserted(ONE, 15, "broken", "broken"), "line 16: 'broken'"),
        (inserted(ONE, 5, "broken", "broken"), "line 6: 'broken'"),
        (inserted(BOTH, 1, "<0.1,2"), "line 2: '<0.1'"),
        (inserted(BOTH, 2, "bad,bad"), "line 3: 'bad'"),
        ([*BOTH, "1,2x"], "line 26: '2x'"),
        ([*ONE, "Mean", "5.1"], "line 26: 'Mean'"),
        (["date,x", *with_decimal_commas(rows("{year}-01-01,{x}"))], "fewer cells"),
        (["0,1", *BOTH[1:]], "line 1 .* --header .* --no-header"),
        (["2019,2020", *BOTH[1:]], "line 1 .* --header"),
        (["year,x", *with_decimal_commas(CSV[1:])], "line 1 .* fewer cells"),
        ([f"{i * 7 % 11},{i + 11}" for i in range(24)], "--separator , .* --decimal ,"),
        (["year,x"], "no rows of numbers"),
        ([",".join(map(str, X))], "must run down a column"),
    ],
)
def test_refusals(read, lines, message):
    with pytest.raises(ReadError, match=message):
        read(lines)


def test_the_options_that_settle_a_refusal(read):
    assert read(["2019,2020", *BOTH[1:]], header=True).columns == {"2019": X, "2020": Y}
    assert read(["0,1", *BOTH[1:]], header=False).columns["column 2"] == [1, *Y]
    assert read(["7,25", "3,5", "4,5"], decimal=",").columns == {"column 1": [7.25, 3.5, 4.5]}
    assert read(["7,25", "3,5", "4,5"], separator=",").columns["column 2"] == [25, 5, 5]
    assert read(inserted(ONE, 5, ""), drop_missing=True).columns == {"x": X}
    assert read(inserted(ONE, 5, "lost"), missing=["lost"], drop_missing=True).columns == {"x": X}
    assert read([*BOTH, "1,2x"], columns=["x"]).columns == {"x": [*X, 1]}


def test_a_lone_zero_above_fractions_may_be_a_header(read):
    assert "--header" in read(pd.Series(X).to_csv(index=False)).warnings


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=12, max_size=30),
    st.sampled_from([",", ";", "\t", "|", " "]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    st.sampled_from(".,"),
    st.booleans(),
)
def test_every_dialect_gives_back_every_bit(read, values, separator, end, encoding, mark, quote):
    form = '"{}"' if quote or mark == separator else "{}"
    cells = [("year", "débit")]
    cells += [(1900 + i, f"{value:.16e}".replace(".", mark)) for i, value in enumerate(values)]
    text = end.join(separator.join(map(form.format, row)) for row in cells)
    assert read(text.encode(encoding), columns=["débit"]).columns == {"débit": values}


SCRAPS = ["1", "2.5", "1,234", "x", "", "NA", '"', "#", "2020-01-01", "1/2/20", "10:30", "year"]


@given(
    st.lists(st.lists(st.sampled_from(SCRAPS), max_size=3), max_size=8),
    st.sampled_from(",;\t "),
    st.sampled_from([None, True, False]),
)
def test_any_text_is_read_or_refused(read, cells, separator, header):
    try:
        reading = read([separator.join(row) for row in cells], header=header)
    except ReadError:
        return
    assert all(np.isfinite(values).all() for values in reading.columns.values())
