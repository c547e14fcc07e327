"""Time and peak memory of `rmop import` on awkward outlines within the limit on corners.

    python benchmarks/outlines.py [NAME...]

Each must be imported or refused within 20 s and 1 GB. The exit status is 1 if one is not.
"""

import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from measuring import measure

RANDOM = np.random.default_rng(0)


def ring(corners: int, radius: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    turns = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    return radius(turns)[:, None] * np.column_stack([np.cos(turns), np.sin(turns)])


def shore(turns: np.ndarray) -> np.ndarray:
    return 1000 + 120 * np.sin(5 * turns)


def fractal(turns: np.ndarray) -> np.ndarray:
    waves = (
        np.exp(2j * np.pi * RANDOM.random(len(turns) // 2))
        / np.arange(1, len(turns) // 2 + 1) ** 1.2
    )
    return 3000 + 150 * len(turns) * np.fft.irfft(np.r_[0, waves], len(turns))


def islands(side: int, corners: int, radius: float) -> list[np.ndarray]:
    cells = np.mgrid[:side, :side].reshape(2, -1).T + RANDOM.uniform(0.3, 0.7, (side**2, 2))
    island = ring(corners, lambda turns: radius + 0 * turns)
    return [
        ring(40, lambda turns: 3000 + 0 * turns),
        *(island + c for c in cells / side * 4000 - 2000),
    ]


OUTLINES: dict[str, Callable[[], list[np.ndarray]]] = {
    "noisy": lambda: [ring(190_000, lambda t: shore(t) + RANDOM.uniform(0, 4, len(t)))],
    "pixels": lambda: [ring(190_000, shore).round()],
    "fractal": lambda: [ring(190_000, fractal)],
    "spikes": lambda: [ring(190_000, lambda t: 1000 + 300 * (np.arange(len(t)) % 2))],
    "teeth": lambda: [ring(9_000, lambda t: 5000 + 40 * (np.arange(len(t)) % 2))],
    "scribble": lambda: [RANDOM.uniform(0, 1000, (600, 2))],
    "islands": lambda: islands(14, 900, 30),
    "rocks": lambda: islands(24, 4, 3),
    "reef": lambda: islands(48, 4, 3),
}


def main() -> None:
    print("| Outline | Corners | Result | Time | Peak memory |\n|---|--:|---|--:|--:|")
    has_failed = False
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or OUTLINES:
            rings, file = OUTLINES[name](), Path(folder, f"{name}.geojson")
            degrees = [(points / (54_000, 111_000) + (25, 61)).tolist() for points in rings]
            file.write_text(json.dumps({"type": "Polygon", "coordinates": degrees}))
            run = measure("import", str(file), "-o", f"{folder}/mission.yaml", may_refuse=True)
            has_failed |= run.seconds > 20 or run.megabytes > 1000
            print(
                f"| {name} | {sum(map(len, rings)):,} | {'imported' if run.output else 'refused'} "
                f"| {run.seconds:.1f} s | {run.megabytes:.0f} MB |",
                flush=True,
            )
    sys.exit(has_failed)


if __name__ == "__main__":
    main()
