"""Make run.gif from a report, with Chromium:

make demo
PYTHONPATH=test python docs/images/animate.py out/demo.html docs/images/run.gif
"""

import io
import sys
from pathlib import Path

from PIL import Image
from support.browser import start_browser

FRAMES = 64


def main(report: Path, target: Path) -> None:
    with start_browser(width=1000, height=860) as browser:
        browser.get(report.resolve().as_uri())
        browser.execute_script("document.body.style.overflow = 'hidden'; map.fit()")
        stage, frames = browser.find_element("tag name", "main"), []
        for number in range(FRAMES + 1):
            browser.execute_script("show(data.end * arguments[0])", number / FRAMES)
            frames.append(Image.open(io.BytesIO(stage.screenshot_as_png)).convert("RGB"))
    palette = frames[-1].quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(target, save_all=True, append_images=rest, duration=[120] * FRAMES + [2500], loop=0)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
