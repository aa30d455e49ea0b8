"""Remake the manual's pictures: `python docs/screenshots.py`. It needs no display."""

from pathlib import Path

from mmvna.gui import run

if __name__ == "__main__":
    run("sim:spiral", screenshot=Path(__file__).parent / "images" / "window.png")
