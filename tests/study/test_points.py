"""Measured points, from files as people and programs save them."""

import json

import pandas as pd
import pytest
from drawing import FRACTION, drawing_of, drawn, pretended
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import SCANS

from ccmf import InputError
from ccmf.study.figure_specs.points import read_points

INPUTS = SCANS.parent / "inputs"
TWO = [(0.1, 0.85, 0), (0.2, 0.7, 0)]


def read(folder, data, **named):
    (folder / "a.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_points(folder / "a.csv", named, "porosity")


@pytest.mark.parametrize(
    "data",
    [
        "x,y,error\n0.1,0.85,\n0.2,0.7\n",
        b'\xef\xbb\xbf"x; %","y",\r\n"0.1", 0.85,\r\n,,\r\n0.2,0.7,\r\n',
        "sep=;\nx;y\n0,1;0,85\n0,2;0,7",
        '# a 5" disc\nx\ty\n0,1\t0,85\n0,2\t0,7'.encode("utf-16"),
        'x,y\n"0,1","0,85"\n"0,2","0,7"',
        "0.1, 0.85\n0.2, 0.7",
        "# p G\n1.0e-01  8.5e-01\n2.0e-01  7.0e-01",
        ",p,G\n7,0.1,0.85\n3,0.2,0.7",
        ",Unnamed: 0,p,G\n0,0,0.1,0.85\n1,1,0.2,0.7",
        '"","p","G"\n"1",0.1,0.85\n"2",0.2,0.7',
        '"p" "G"\n"1" 0.1 0.85\n"2" 0.2 0.7',
        "#,p,G\n1,0.1,0.85\n2,0.2,0.7",
        "Tests of 2024,\n\np,G\n-,J/m²\n0.1,0.85\n0.2,0.7",
        "run,day,p,G,by\nA1,2024-01-02,0.1,0.85,me\nA2,3 Jan 2024,0.2,0.7,",
        "G,Porosity (-)\n0.85,0.1\n0.7,0.2",
        "p,G\n10%,0.85\n20 %,0.7",
    ],
)
def test_what_is_unambiguous_is_read_without_a_warning(tmp_path, data):
    file = read(tmp_path, data)
    assert (file.points, file.warnings) == (TWO, [])


@pytest.mark.parametrize(
    ("data", "points", "warning"),
    [
        ("p;G\n0,1;1.250\n0,2;980", [(0.1, 1250, 0), (0.2, 980, 0)], "1.250 is read as 1250"),
        ('p,G\n0.1,"1,250"', [(0.1, 1250, 0)], "1,250 is read as 1250"),
        ("p;G\n1;1.250", [(1, 1.25, 0)], "1.250 is read as 1.25"),
        ("p,G\n#N/A,0.9\n0.1,0.85\n0.2,0.7", TWO, "line 2"),
        ("p,G\n#N/A,#N/A\n0.1,0.85\n0.2,0.7", TWO, "line 2"),
        ("p,G\n0.1,0.85\n#DIV/0!,#DIV/0!\n0.2,0.7\n0.3,", TWO, "line 3, line 5"),
        ("p,G\n0.1,0.85\n#0.15,0.8\n0.2,0.7", TWO, "line 3"),
        ("run,p,G\na,0.1,0.85\nb,0.2,0.7\nMean,0.15,0.775", TWO, "line 4"),
        ("p,G,T\n0.1,0.85,20", [(0.1, 0.85, 20)], "T is drawn as the error"),
    ],
)
def test_what_is_doubtful_is_read_with_a_warning(tmp_path, data, points, warning):
    file = read(tmp_path, data)
    assert file.points == points
    assert warning in file.warnings[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "no rows of numbers"),
        ("x,y\n1,nan", "no rows of numbers"),
        ('x,y,by\n1,2,"me\n3,4,you', "closed quotes"),
        ("x,y\n0,5,1", "line 2: has 3 cells"),
        ("x,y,error\n1,2,-1", "line 2: the error is negative"),
        ("x,y,error\n1,2,5%", "line 2: the error is in percent"),
        ("x,y\n0.1,O.85\n0.2,0.7", "line 2: 'O.85' is not a number"),
        ("x,y,z\n0.1,0.85 J,0.1", "line 2: '0.85 J' is not a number"),
        ("sample,p,G\n1,0.1,0.85\n2,0.2,0.7", "sample may be x, or count the rows"),
        ("p,G,std\n0.1,,0.05", "std seems to be an error"),
        ("day,porosity,G\n45293,0.1,0.85", "unclear which of day, porosity, G is y"),
        ("a,b,c,d\n1,2,3,4", "4 columns"),
        ("x\ty\n1\t1,250", "may separate thousands"),
        ("x;y\n0,1;0.5\n0,2;1.250", "line 3: .*may separate thousands"),
    ],
)
def test_the_rest_is_refused_with_its_cause(tmp_path, data, cause):
    with pytest.raises(InputError, match=rf"a\.csv: .*{cause}"):
        read(tmp_path, data)


def test_columns_are_named_or_numbered(tmp_path):
    data = "sample,sd,G,p\n1,0.05,0.85,0.1"
    assert read(tmp_path, data, x="P", y="3", error="sd").points == [(0.1, 0.85, 0.05)]
    with pytest.raises(InputError, match=r"y: no columns are called Gc\. Did you mean G\?"):
        read(tmp_path, data, x="p", y="Gc")


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    st.lists(st.tuples(*[st.floats(0, 1e6)] * 3), min_size=1, max_size=4),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), (" ", ".")]),
    st.booleans(),
)
def test_what_pandas_writes_is_read_back(tmp_path, points, marks, index):
    table = pd.DataFrame(points, columns=["p", "G", "std"])
    label = "index" if index and marks[0] == " " else None
    text = table.to_csv(sep=marks[0], decimal=marks[1], index=index, index_label=label)
    assert read(tmp_path, text).points == points


def test_the_study_warns_and_the_caption_names_the_columns(tmp_path, capsys):
    (tmp_path / "lab.csv").write_text("n,G,phi,s\n1,0.85,0.1,0.02\n2,#N/A,0.2,0.02\n")
    wish = {"x": "porosity", "overlay": [{"csv": "lab.csv", "x": "phi", "y": "G", "error": 4}]}
    results = pretended(tmp_path, lambda case: 1, sweep={FRACTION: [0.1, 0.2]}, figures=[wish])
    figure, _, caption = drawing_of(results)
    assert_allclose(drawn(figure.axes[0], "points"), [[[0.1, 0.85]]])
    assert '"G" against "phi" from lab.csv, with bars of ± "s"; rows without a point: 1' in caption
    assert capsys.readouterr().err.count("no point is drawn for line 3") == 1


@pytest.mark.skipif(not INPUTS.is_dir(), reason="../shared/data/inputs is absent")
def test_the_shared_overlays_come_out_right():
    cases = json.loads((INPUTS / "cases.json").read_text(encoding="utf-8"))
    expected = {name: case["points"] for name, case in cases.items() if "points" in case}
    assert expected
    for name, points in expected.items():
        assert read_points(INPUTS / name).points == [(x, y, 0) for x, y in points], name
