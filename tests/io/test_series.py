"""Plain columns of numbers come back as they were written."""

import numpy as np
import pandas as pd
import pytest

from hybridlab import InputError
from hybridlab.io._sections import SeriesFile
from hybridlab.io._series import read_rows, read_series

pytestmark = pytest.mark.filterwarnings("error")

VALUES = [0.25, -1.5, 3.0, 40000.5, -999.0]


@pytest.fixture
def file(tmp_path):
    def file(text):
        (tmp_path / "values.csv").write_text(text, encoding="utf-8")
        return tmp_path / "values.csv"

    return file


@pytest.mark.parametrize(
    ("header", "layout"),
    [
        ("", "{point}"),
        ("", "{comma}"),
        ("Order (kW)\n", "{comma}"),
        ("A title\n\norder\n", "{point}"),
        ("hour,order\n", "{n},{point}"),
        ("", "{n};{comma}"),
        ("", "{n} {point}"),
        ("time,order\n", "2024-01-31 0{n}:00,{point}"),
    ],
)
def test_a_signed_column_with_or_without_times(file, header, layout):
    rows = [layout.format(n=n, point=x, comma=str(x).replace(".", ",")) for n, x in enumerate(VALUES)]
    assert list(read_series(file(header + "\n".join(rows)))) == VALUES


def test_whole_numbers_beside_a_counter_are_not_decimals(file):
    assert list(read_series(file("1,750\n2,780\n3,700\n4,650\n"))) == [750, 780, 700, 650]


def test_a_block_may_be_a_bare_path_and_leaves_gaps_unfilled(file):
    path = file("time,price\n2024-01-31 00:00,1\n2024-01-31 01:00,2\n2024-01-31 03:00,4\n")
    np.testing.assert_array_equal(SeriesFile.model_validate(str(path)).read(), [1, 2, np.nan, 4])


def test_a_choice_of_columns_and_a_blank_are_refused(file):
    path = file("a,b\n5,2\n3,\n8,6\n1,1\n")
    with pytest.raises(InputError, match="give column, one of 'a', 'b'"):
        read_series(path)
    with pytest.raises(InputError, match="line 3: b: has no value"):
        read_series(path, column="b")


def test_rows_keep_their_order_and_fractions_of_a_second(file):
    rows = read_rows(file("at;kw;note\n31.01.2024 12:00:00,25;-1,5;a\n31.01.2024 12:00:00,25;2;b\n"), tz=1)
    assert list(rows["at"]) == [pd.Timestamp("2024-01-31 11:00:00.25Z")] * 2
    assert (list(rows["kw"]), list(rows["note"]), list(rows.index)) == ([-1.5, 2], ["a", "b"], [2, 3])
