import io

import pandas as pd
import pytest

from tqdlib.errors import InputError
from tqdlib.tables.read import read_stats

PLAIN = "decoder,L,p,shots,failures\njit,9,0.025,10000,1234\njit,11,0.001,2000000,0\n"
EXPECTED = {
    "decoder": ["jit", "jit"],
    "L": [9, 11],
    "p_x": [0.025, 0.001],
    "p_z": [0.025, 0.001],
    "shots": [10_000, 2_000_000],
    "failures": [1234, 0],
}
GERMAN = "Decoder;L;P;Shots;Failures\r\nJIT;9;0,025;10.000;1.234\r\njit;11;1,0E-03;2.000.000;0\r\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_stats(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        GERMAN,
        "sep=;\n" + GERMAN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        'Thresholds, 5" run,,,\n# L, p, shots vary\n,,,,\n' + PLAIN + ",,,,\n\n",
        PLAIN + "Total,20,0.026,2010000,1234\n",
        PLAIN.replace(",", " , "),
        PLAIN.replace("\n", ",,\n"),
        PLAIN.replace("jit,11", "decoder,L,p,shots,failures\njit,11"),
        PLAIN.replace("10000,1234", '"10,000","1,234"').replace("2000000", "2e6"),
        PLAIN.replace("10000,1234", "10\u202f000,1'234").replace(",9,", ",9.0,"),
        PLAIN.replace("0.025", "2.5%").replace("0.001", "0.1 %"),
        PLAIN.replace(",p,", ",p (%),").replace("0.025", "2.5").replace("0.001", "0.1"),
        PLAIN.replace("L,", "d,").replace("failures", "errors"),
    ],
)
def test_spreadsheet_forms_read_alike(read, content):
    assert read(content).to_dict("list") == EXPECTED


def test_parquet_is_known_by_its_content(read):
    table = pd.read_csv(io.StringIO(PLAIN)).astype({"p": "float32"}).set_index(["decoder", "L"])
    assert read(table.to_parquet()).to_dict("list") == EXPECTED
    with pytest.raises(InputError, match="damaged Parquet"):
        read(table.to_parquet()[:200])


def test_rates_and_shots_give_failures(read):
    assert read("L,p,p_log\n9,0.02,0.125\n", shots=800)["failures"].tolist() == [100]
    assert read("L,p,p_log,shots\n9,0.02,0.125,80\n")["failures"].tolist() == [10]
    with pytest.raises(InputError, match="Leave out --shots"):
        read(PLAIN, shots=100)


def test_labels_stay_text(read):
    table = read("sweep,seed,L,p,shots,failures\nNA,1,9,0.1,9,1\n007,1.0,9,0.1,9,1\n")
    assert table["sweep"].tolist() == ["NA", "007"]
    assert table["seed"].tolist() == ["1", "1"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("L,p,shots,failures\n", "no rows"),
        (b"PK\x03\x04", "Save the table as CSV"),
        (PLAIN.replace("failures", "fails"), "lacks the column failures.*'fails'"),
        (PLAIN.replace("decoder", "P"), "two columns"),
        (PLAIN.replace("0.025", "2.5"), r"line 2.*2\.5%"),
        (PLAIN.replace("0.025", "0,025"), "line 2 has 6 field"),
        (PLAIN.replace("0.001", "NaN"), "line 3: p is 'NaN'"),
        (PLAIN.replace("1234", "12345"), "line 2: 12345 failures"),
        (PLAIN.replace("1234", "1.234"), "line 2: failures must be a whole"),
        (PLAIN.replace("1234", "1e999"), "line 2: failures must be a whole"),
        (PLAIN.replace("jit,11", ",11"), "line 3: decoder is empty"),
        (PLAIN.replace("jit,9", '"jit,9'), "quote"),
        (PLAIN[:-5], "line 3 has 4 field"),
        ("L;p;shots;failures\n9;1e-3;10.000;5\n", "may group thousands"),
    ],
)
def test_doubtful_tables_are_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
