"""The research kit: the tutorial, wfs verify, wfs field, and live changes of engine."""
import csv
import io
import json
import re
import shutil
import struct

import numpy as np
import pytest
import soundfile

from rig import osc
from rig.field import FREQUENCIES, responses, wave
from rig.files import write_ini
from rig.gauge import running
from rig.programs import BUILD, ROOT, TOOLS, WFS, attempt, install, refusal, run
from rig.show import SHOW, Show, write_tone
from rig.signals import click_db, decibels, envelope

SMALL = {"room": {"layout": "circle", "sources": 3}, "layout": {"speakers": 24}}


def verdicts(*words):
    done = attempt(WFS, "verify", *words)
    lines = re.findall(r"(ok|FAIL) +(\S+(?: time)?) +(.*)", done.stdout)
    failed = {name: said for word, name, said in lines if word == "FAIL"}
    assert len(lines) == 7 and done.returncode == bool(failed), done
    return failed


@pytest.mark.plain
@pytest.mark.parametrize("engine", sorted(
    path.stem for path in BUILD.glob("lib/wfscluster/engines/*.so") if path.stem != "reference"))
def test_our_engines_keep_the_rules(tmp_path, engine):
    assert verdicts(engine, write_ini(tmp_path / "room.ini", SMALL)) == {}


@pytest.mark.plain
@pytest.mark.parametrize("fault, rule, words", [
    ("none", None, ""), ("nan", "finite", "with a source at"), ("late", "latency", "20 late"),
    ("allocates", "real time", "malloc()"), ("locks", "real time", "pthread_mutex_lock()"),
    ("prints", "real time", "printf()"), ("speakers", "speakers", "differs by"),
    ("periods", "periods", "differs by"), ("drifts", "restart", "differs by"),
    ("crashes", "finite", "it crashed"),
])
def test_verify_catches_an_engine_that_breaks_a_rule(tmp_path, fault, rule, words):
    failed = verdicts(f"{TOOLS}/broken.so,fault={fault}", write_ini(tmp_path / "room.ini", SMALL))
    assert words in failed[rule] if rule else not failed
    assert len(failed) <= 1 or fault in ("nan", "crashes")  # which spoil the others' sound too


@pytest.mark.plain
def test_the_tutorial_works_outside_the_checkout(cluster, tmp_path, monkeypatch):
    prefix = install(tmp_path / "prefix")
    monkeypatch.setenv("PATH", f"{prefix}/bin:/usr/bin:/bin")
    monkeypatch.setenv("PKG_CONFIG_PATH", f"{prefix}/lib/pkgconfig")
    monkeypatch.chdir(tmp_path)
    live = cluster({"monitor": {"start": "no"}})
    ports = live.room.read_text()
    *steps, changes = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S)
    said = run("sh", "-ec", "".join(steps))
    assert "sharpness = 8 (1 to 64)" in said and said.count("\nok ") == 7
    errors = {row[0]: float(row[-3]) for row in csv.reader(said.splitlines()[-3:])}
    assert errors["wfs"] < -15 < errors["beam"] and (tmp_path / "field.png").stat().st_size > 1e4
    left, right = soundfile.read("headphones.wav")[0].T
    assert left[:24000].std() > 1.5 * right[:24000].std() > 0

    def playing(state):
        return sum(speaker["peak_db"] > -70 for speaker in state["speakers"])

    live.room.write_text(live.room.read_text() + ports)
    live.start(prefix / "bin/wfs", "up", live.room, "--scene", "scene.ini", "--loop")
    live.wait_running()
    swaps, rebuild = changes.split("sed ", 1)
    run("sh", "-ec", swaps)
    assert live.wait("left", lambda facts: facts["parameters"][0]["value"] == 4)["engine"] == "beam"
    live.wait("left", lambda _: playing(live.state()) > 32)
    run("sh", "-ec", "sed " + rebuild)
    live.wait("left", lambda _: 0 < playing(live.state()) < 22)


@pytest.mark.plain
def test_the_fields_figures_are_those_of_an_independent_sum(tmp_path):
    room, picture = write_ini(tmp_path / "room.ini", SMALL), tmp_path / "field.png"
    grid = np.array([(x, y) for x in range(-10, 11) for y in range(-10, 11)
                     if x * x + y * y <= 100])
    points, index = grid / 20, 64
    real = np.hstack([responses(room, points[n:n + 32], [(1, 3)])[0, :, index]
                      for n in range(0, len(points), 32)])
    ways = np.hypot(*(points - (1, 3)).T)
    ideal = wave(ways - np.hypot(1, 3), FREQUENCIES[index]) / ways
    gain = np.vdot(real, real) / np.vdot(real, ideal)
    words = [WFS, "field", room, "wfs", "ambisonics,order=2", "--source", "1 3", "--radius", 0.5,
             "-f", f"{FREQUENCIES[index]} 200", "-o", picture]
    rows = json.loads(run(*words, "--json"))
    assert rows[0]["shape_error_db"] == pytest.approx(
        decibels(np.linalg.norm(real / gain - ideal) / np.linalg.norm(ideal)), abs=0.05)
    assert rows[0]["level_db"] == pytest.approx(decibels(gain), abs=0.05)
    table = list(csv.DictReader(io.StringIO(run(*words))))
    assert [(row["engine"], float(row["error_db"])) for row in table] == [
        (row["engine"], row["error_db"]) for row in rows] and len(rows) == 4
    assert picture.read_bytes()[1:4] == b"PNG"
    assert min(struct.unpack(">II", picture.read_bytes()[16:24])) > 1000

    # One speaker is exactly a source in its own place.
    pulse = json.loads(run(WFS, "field", room, "vbap", "--source", "0 1.5", "--impulse", 0.5,
                           "--json", "-o", tmp_path / "pulse.svg"))
    assert pulse[0]["error_db"] < -45
    assert ".svg or .png" in refusal(WFS, "field", room, "-o", "field.jpg")


def test_plugins_are_listed_with_their_parameters():
    listed = [line.split()[1] for line in run(WFS, "plugins").splitlines()]
    assert sorted(listed) == sorted(path.stem for path in BUILD.glob("lib/wfscluster/*/*.so"))
    assert "normalise = amplitude (amplitude, power)" in run(WFS, "plugins", "vbap")
    assert "did you mean 'vbap'" in refusal(WFS, "plugins", "vbpa")


def test_all_renderers_change_engine_on_one_sample_with_no_click(cluster, figure):
    """Speakers 2 and 16 are mirror images, on two renderers."""
    live = cluster(SHOW, {"monitor": {"start": "no"}, "renderer a": {"playback": "rec:in_1"},
                          "renderer b": {"playback": "rec:in_9"}})
    running(live, "--scene", write_tone(live), "--loop")
    recording = live.record(16)
    recording.until(lambda sound: envelope(sound[:, [1, 8]].ravel()).min() > 0.01 and np.allclose(
        sound[:, 1], sound[:, 8], atol=1e-6), "the tone")
    first = recording.now()
    for engine in "matching", "ambisonics,order=2", "vbap":
        run(WFS, "engine", live.room, engine)
    recording.until(lambda sound: not sound[:, 1].any(), "vbap")
    sound = recording.read(first)
    click = max(click_db(feed, np.abs(sound).max()) for feed in sound[:, :2].T)
    apart = np.abs(sound[:, 1] - sound[:, 8]) / np.abs(sound[:, 1]).max()
    figure(f"click {click:.0f} dB; the renderers differ by {decibels(apart.max()):.0f} dB at most")
    assert click < -55 and apart.max() < 1e-3 and envelope(sound[:, 0]).min() > 0.01
    assert live.ask("/wfs/engine") == ["vbap"]
    assert live.ask("/wfs/engine/normalise") == ["amplitude"]


def test_if_one_renderer_cannot_load_an_engine_none_changes(cluster):
    live = cluster(SHOW, {"monitor": {"start": "no"}})
    shutil.copy(TOOLS / "broken.so", live.folder)
    show = Show(live).mark()
    pids = {name: facts["pid"] for name, facts in live.nodes().items()}
    for engine, words in [("broken,fault=refuses", "renderer b: "), ("vbpa", "did you mean 'vbap'"),
                          ("broken,fault=crashes", "crashed in its trial"),
                          ("broken,fault=nan", "NaN"), ("taper=99", "0 to 10"),
                          ("object,mesh=/etc/passwd", "under the room file's folder")]:
        assert words in refusal(WFS, "engine", live.room, engine)
    assert "name of an engine" in live.refusal(osc.message("/wfs/engine", f"{TOOLS}/wire.so"))
    assert {name: facts["pid"] for name, facts in live.nodes().items()} == pids
    assert [live.node(name)["engine"] for name in "ab"] == ["wfs", "wfs"]
    show.a.check_untouched()
    show.b.check_untouched()
