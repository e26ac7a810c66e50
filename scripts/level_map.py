"""Draws the level at the Sala Bianca's centre for a source at each place: level_map.py OUT.png"""
import sys

import matplotlib.pyplot as plot
import numpy as np

from rig.field import centre_levels
from rig.files import columns

ROOM, ALIASING, STEP = "sala-bianca", 1429, 0.07


def main() -> None:
    x, y = np.meshgrid(np.arange(-84, 85) * STEP, np.arange(-60, 61) * STEP)
    points = np.column_stack([x.ravel(), y.ravel()])
    levels = centre_levels(ROOM, points, ALIASING).reshape(x.shape)
    span = f"{levels.min():+.1f} to {levels.max():+.1f} dB"
    print(f"{len(points)} positions: {span}")

    figure, axes = plot.subplots(figsize=(8, 5.6), layout="constrained")
    image = axes.pcolormesh(x, y, levels, cmap="RdBu_r", vmin=-3, vmax=3)
    axes.plot(*columns(ROOM, "x", "y").T, "k.", markersize=2.5)
    axes.plot(0, 0, "k+")
    axes.set(aspect="equal", xlabel="source's x (m)", ylabel="source's y (m)",
             title=f"Level at the centre (+), from 250 Hz to aliasing: {span}")
    figure.colorbar(image, label="dB from the design's level, s/r", shrink=0.85)
    figure.savefig(sys.argv[1], dpi=100)


if __name__ == "__main__":
    main()
