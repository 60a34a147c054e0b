#!/usr/bin/env python3
"""Remakes docs/lab.gif from the real program.

    cargo build --release && docs/record.py

Needs pyte, Pillow and the DejaVu Sans Mono font.
"""
import functools
import os
import pathlib
import select
import subprocess
import termios
import time

import pyte
from PIL import Image, ImageDraw, ImageFont

ROOT = pathlib.Path(__file__).resolve().parent.parent
COLUMNS, ROWS, WIDTH, HEIGHT, FRAME = 112, 33, 8, 16, 0.125
# Each key, and the seconds to film after it.
SCRIPT = [("", 7), (" ", 0.5), *[("a", 0.25)] * 6, ("a", 2), ("o", 2), ("M", 0.5), ("M", 0.5), ("M", 1), ("D", 1.5)]


@functools.cache
def tile(character, ink, paper, bold):
    image = Image.new("RGB", (WIDTH, HEIGHT), paper)
    pen, code = ImageDraw.Draw(image), ord(character) - 0x2800
    if 0 <= code < 256:
        for row, bits in enumerate(((1, 8), (2, 16), (4, 32), (64, 128))):
            for column in (0, 1):
                if code & bits[column]:
                    pen.rectangle((4 * column + 1, 4 * row + 1, 4 * column + 2, 4 * row + 2), ink)
    else:
        pen.text((0, 0), character, ink, ImageFont.truetype(f"DejaVuSansMono{'-Bold' * bold}.ttf", 13))
    return image


def photograph(screen):
    image = Image.new("RGB", (COLUMNS * WIDTH, ROWS * HEIGHT))
    for y in range(ROWS):
        for x in range(COLUMNS):
            cell = screen.buffer[y][x]
            colours = ["#121212" if name == "default" else "#" + name for name in (cell.fg, cell.bg)]
            image.paste(tile(cell.data[:1] or " ", *colours[:: -1 if cell.reverse else 1], cell.bold), (x * WIDTH, y * HEIGHT))
    return image


def film():
    """The program's output, cut into frames."""
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (ROWS, COLUMNS))
    command = [ROOT / "target/release/monro", "--theme", "dark"]
    program = subprocess.Popen(command, stdin=theirs, stdout=theirs, start_new_session=True)
    for key, seconds in SCRIPT:
        os.write(ours, key.encode())
        for _ in range(round(seconds / FRAME)):
            end, output = time.monotonic() + FRAME, b""
            # A frame ends in a moment of quiet, never in the middle of a drawing.
            while select.select([ours], [], [], max(end - time.monotonic(), 0.003))[0]:
                output += os.read(ours, 1 << 16)
            yield output
    program.terminate()


if __name__ == "__main__":
    screen, frames = pyte.Screen(COLUMNS, ROWS), []
    stream = pyte.ByteStream(screen)
    for output in list(film()):
        stream.feed(output)
        frames.append(photograph(screen))
    sample = Image.new("RGB", (COLUMNS * WIDTH, 3 * ROWS * HEIGHT))
    for k, frame in enumerate((frames[len(frames) // 3], frames[2 * len(frames) // 3], frames[-1])):
        sample.paste(frame, (0, k * ROWS * HEIGHT))
    palette = sample.quantize(96, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(ROOT / "docs/lab.gif", save_all=True, append_images=rest, duration=1000 * FRAME, loop=0, optimize=True)
