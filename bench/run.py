"""Speed and memory, as ratios within one run. Nothing else should use the machine meanwhile.

    run.py [ssr] [deadlines] [threads] [scaling] [memory] [page]
"""
import contextlib
import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import page
import ssr
from rig import hosts
from rig.files import write_scene
from rig.programs import WFS, memory_mb, run
from rig.signals import Array, noise
from workload import LOOP_SECONDS, Load, playing

MISSED = []


def report(name: str, value: float, limit: float, at_least: bool, detail: str) -> None:
    met = value >= limit if at_least else value <= limit
    MISSED.extend([] if met else [name])
    print(f"{'ok  ' if met else 'MISS'} {name}: {value:.2f} "
          f"(at {'least' if at_least else 'most'} {limit:g}); {detail}", flush=True)


def cpu_seconds(pid: int) -> float:
    """Of all its threads."""
    return sum(int(path.read_text().split()[0])
               for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


def against_ssr() -> None:
    if not hosts.allowed():
        print("skipped: SSR needs a network namespace, which this user may not make")
        return
    flags = Path("/proc/cpuinfo").read_text().split()
    for kernel in ["auto"] + ["avx2"] * ("avx512dq" in flags):
        load = Load(kernel=kernel)
        with contextlib.closing(hosts.Host()) as home, playing(load, home=home) as bench:
            pids = [bench.renderer.pid, ssr.start(bench).pid]
            bench.play(2)
            before = np.array([cpu_seconds(pid) for pid in pids])
            seconds = bench.play(16)
            ours, theirs = 100 * ([cpu_seconds(pid) for pid in pids] - before) / seconds
            report(f"SSR's CPU time over ours, {bench.live.node('a')['kernel']}", theirs / ours, 6,
                   True, f"{theirs:.1f}% and {ours:.1f}% of a core")


def deadlines() -> None:
    """The scene loops, so a spike of our own comes back in every pass, and the machine's do not."""
    for period in 64, 256:
        with playing(Load(period=period), timed=True) as bench:
            passes = bench.callbacks(4 * LOOP_SECONDS)[:, 0].reshape(4, -1)
        for name, times in ("best of 4 passes", passes.min(0)), ("as they came", passes):
            median, high = np.percentile(times, [50, 99.9])
            report(f"99.9th percentile over median, period {period}, {name}", high / median, 2,
                   False, f"{high:.0f} and {median:.0f} us of CPU time")


def median_times(*loads: Load) -> Array:
    """CPU and wall time for each. They take turns three times, since machines have slow spells."""
    def measure(load: Load) -> Array:
        with playing(load, timed=True) as bench:
            return np.asarray(np.median(bench.callbacks(3), axis=0))

    return np.asarray(np.min([[measure(load) for load in loads] for _ in range(3)], axis=0))


def threads() -> None:
    for period in 256, 1024:
        hall = Load(speakers=832, width=27, period=period)
        one, two = median_times(hall, replace(hall, threads=2))[:, 1]
        report(f"two threads over one, 832 speakers, period {period}", one / two, 1.7, True,
               f"a callback lasts {one:.0f} and {two:.0f} us")


def scaling() -> None:
    loads = Load(), Load(sources=480), Load(speakers=1890, width=60)
    costs = 1000 * median_times(*loads)[:, 0] / [load.sources * load.speakers for load in loads]
    for name, cost in zip(["480 sources", "1890 speakers"], costs[1:]):
        report(f"cost per pair over the standard room's, {name}", cost / costs[0], 1.5, False,
               f"{cost:.0f} and {costs[0]:.0f} ns a period")


def offline_peak_mb(folder: Path, seconds: int) -> float:
    path = [(n / 50, 3 * np.sin(n / 80), 4) for n in range(50 * seconds)]
    scene = write_scene(folder, [{"audio": noise(seconds, 1), "path": path}])
    return int(run("/usr/bin/time", "-f%M", "-o/dev/stdout", WFS, "render", "line", scene, "-o",
                   folder / "out.wav")) / 1024


def memory() -> None:
    with playing(Load(share=64)) as bench:
        first = memory_mb(bench.renderer.pid)
        bench.play(24)
        last, shared = (memory_mb(bench.renderer.pid, field) for field in ("VmRSS", "RssShmem"))
    report("MB for 64 speakers and 48 sources", last - shared, 100, False,
           f"like every client, it also maps the server's {shared:.0f} MB")
    report("memory after 24 s over that before", last / first, 1.01, False, f"from {first:.1f} MB")
    with tempfile.TemporaryDirectory() as folder:
        short, long = (offline_peak_mb(Path(folder), seconds) for seconds in (2, 100))
    report("peak memory for a scene of 100 s over one of 2 s", long / short, 1.05, False,
           f"{long:.1f} and {short:.1f} MB")


def drawing() -> None:
    rates = []
    for load in Load(), Load(speakers=832, width=27):
        with playing(load) as bench:
            rates.append(page.frames_per_second(bench))
    report("the monitor's frame rate at 832 speakers over that at 189", rates[1] / rates[0], 0.5,
           True, f"{rates[1]:.0f} and {rates[0]:.0f} a second")


def main() -> None:
    parts = {"ssr": against_ssr, "deadlines": deadlines, "threads": threads,
             "scaling": scaling, "memory": memory, "page": drawing}
    if not set(sys.argv[1:]) <= parts.keys():
        sys.exit(__doc__)
    model = [line for line in run("lscpu").splitlines() if line.startswith("Model name")]
    print(f"{os.cpu_count()} cores of", *model[0].split()[2:])
    for name in sys.argv[1:] or parts:
        parts[name]()
    print(f"targets missed: {len(MISSED)}")


if __name__ == "__main__":
    main()
