"""A room whose speakers show where source 1 is at each sample: see plugins/gauge.c."""
from typing import Any

import numpy as np

from .cluster import Cluster, Recording
from .files import Sections, write_ini
from .programs import BUILD, TOOLS, Process, Word, wait_for
from .signals import Array

SMALL: Sections = {
    "room": {"layout": "circle", "sources": 3}, "layout": {"speakers": 4},
    "master": {"offset": 4800}, "monitor": {"start": "no"},
}
GAUGE: Sections = {**SMALL, "room": {**SMALL["room"], "engine": TOOLS / "gauge.so"},
                   "renderer a": {"playback": "rec:in_1"}}
SOUND, X, Y, GAIN = range(4)


def running(live: Cluster, *flags: Word) -> Process:
    up = live.up(*flags)
    live.wait_running()
    return up


def watch(live: Cluster, extra: int = 0) -> Recording:
    """Once the renderer has faded in."""
    recording = live.record(4 + extra)
    recording.until(lambda shown: (shown[:, GAIN] == 1 / 64).all() and shown[:, Y].all(), "a gauge")
    return recording


def wait_x(recording: Recording, x: float) -> None:
    recording.until(lambda shown: np.allclose(64 * shown[:, X], x, atol=1e-4), f"x = {x}", 0.03)


def fade_start(shown: Array, before: float, after: float) -> Any:
    """Of a cross-fade of 960 frames, from the area under it."""
    done = (shown.astype(float) - before) / (after - before)
    return len(done) - done.sum() - 480.5


def daw_environment(live: Cluster, **master: Any) -> dict[str, str]:
    """For a host, so that the plug-ins are found and look for this room alone."""
    write_ini(live.folder / "wfscluster/daw.ini", {"master": {"osc_port": live.port, **master}})
    return {"XDG_CONFIG_HOME": str(live.folder), "LADSPA_PATH": str(BUILD / "lib/ladspa"),
            "LV2_PATH": f"{BUILD}/lib/lv2:/usr/lib/lv2", "JACK_NO_START_SERVER": "1"}


def wait_writers(live: Cluster, number: int, count: int) -> list[str]:
    wait_for(lambda: len(live.source(number).get("writers", "?" * 9)) == count, f"{count} writers")
    return list(live.source(number)["writers"])
