import json

import numpy as np
import pytest
from samples import BUNDLED, FACE_TAKE, SPEECH, SPEECH_JSON, write

import mh_importer
from mh_importer.core.characters.check import check_file
from mh_importer.core.common.errors import FileError
from mh_importer.core.faces.takes import load_face_take

HEADER = "Timecode,BlendshapeCount,JawOpen\n"


@pytest.mark.parametrize(("rate", "step"), [(60, 1), (60, 2), (30, 1), (30, 0.5), (25, 1), (24, 1)])
def test_the_timecode_tells_the_time_whatever_is_dropped_or_repeated(tmp_path, rate, step):
    frames = np.arange(0, 4 * rate, step)
    frames = np.delete(frames, [5, int(rate / step) - 1])
    rows = []
    for frame in frames:
        second, within = divmod(frame, rate)
        clock = ["23:59:58", "23:59:59", "00:00:00", "00:00:01"][int(second)]
        rows.append(f"{clock}:{within:06.3f},1,{frame / rate / 4}")
    rows.insert(9, rows[8])
    take = load_face_take(write(tmp_path / "a.csv", HEADER + "\n".join(rows)))
    assert take.seconds == pytest.approx(frames / rate)
    assert take.weights["jawOpen"] == pytest.approx(take.seconds / 4)


def test_rows_without_a_face_keep_their_time(tmp_path):
    take = load_face_take(write(tmp_path / "a.csv", HEADER + "01:00:00:00.000,0\n01:00:00:30.000,1,1.04"))
    assert (take.seconds.tolist(), take.weights["jawOpen"].tolist()) == ([0.5], [1])


def test_the_apps_crossed_columns_are_put_right(tmp_path):
    take = load_face_take(write(tmp_path / "a.csv", "Timecode,MouthRight,MouthLeft,JawLeft,JawRight\n1:0:0:0,1,0,1,0"))
    assert {name for name, values in take.weights.items() if values[0]} == {"mouthLeft", "jawLeft"}


def test_eye_angles_count_where_the_shapes_are_missing(tmp_path):
    text = "Timecode,EyeLookInLeft,LeftEyeYaw,RightEyeYaw,LeftEyePitch\n1:0:0:0,0.2,0.3,0.3,-0.6"
    weights = load_face_take(write(tmp_path / "a.csv", text)).weights
    in_use = {name: values[0] for name, values in weights.items() if values[0]}
    assert in_use == pytest.approx({"eyeLookInLeft": 0.2, "eyeLookOutRight": 0.5, "eyeLookUpLeft": 1})


@pytest.mark.parametrize(("name", "text"), [("a.tsv", SPEECH), ("a.json", json.dumps(SPEECH_JSON))])
def test_cues_fade_into_each_other(tmp_path, name, text):
    take = load_face_take(write(tmp_path / name, text))
    times = (0, 0.5, 0.75, 1, 1.5)
    assert np.interp(times, take.seconds, take.weights["viseme_aa"]) == pytest.approx((0, 1, 0.5, 0, 0))
    assert np.interp(times, take.seconds, take.weights["viseme_PP"]) == pytest.approx((0, 0, 0.5, 1, 0))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "name,price\ntea,1", "Live Link Face"),
        ("a.csv", "Timecode,Volume\n1:0:0:0,1", "no column.*Volume"),
        ("a.csv", HEADER, "no frame"),
        ("a.csv", FACE_TAKE[:-10], "line 5.*cut off"),
        ("a.csv", "Timecode,HeadYaw\n1:0:0:0,25", "timecode 1:0:0:0.*radians"),
        ("a.csv", HEADER + "1:0:5:0,1,0\n1:0:0:0,1,0", "line 3.*goes back"),
        ("a.csv", HEADER + "1:0:0:0,1,0\n3:0:0:0,1,0", "seconds.*limit"),
        pytest.param("a.csv", HEADER + "1:0:0:0,1,0\n" * 50_001, "frames.*limit", id="frames"),
        pytest.param("a.csv", "Timecode" + ",a" * 1001, "columns.*limit", id="columns"),
        ("a.tsv", "", "no mouth cues"),
        ("a.tsv", "#DIV/0!\tA\n1\tX", "line 1.*not a number"),
        ("a.tsv", "0\tQ", "line 1.*mouth shapes"),
        ("a.tsv", "1\tA\n0.5\tX", "line 2.*goes back"),
        ("a.tsv", "0\tA\n4000\tX", "seconds.*limit"),
        ("a.json", '{"mouthCues": [{"start": 0, "value": "A"}]}', "mouthCues/1.*end"),
    ],
)
def test_a_bad_take_is_refused_with_its_cause(tmp_path, name, text, message):
    with pytest.raises(FileError, match=f"{name}.*{message}"):
        check_file(write(tmp_path / name, text), BUNDLED)


def test_load_says_that_a_take_needs_blender(tmp_path):
    with pytest.raises(FileError, match=r"a\.tsv.*needs Blender"):
        mh_importer.load(write(tmp_path / "a.tsv", SPEECH))
