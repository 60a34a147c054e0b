#!/usr/bin/env python3
"""Remakes docs/lab.gif from the real program.

    cargo build --release && docs/record.py

It plays a terminal that speaks kitty's protocol. Needs pyte, Pillow and the DejaVu Sans Mono font.
"""
import base64
import fcntl
import functools
import io
import os
import pathlib
import re
import select
import struct
import subprocess
import termios
import time

import pyte
from PIL import Image, ImageDraw, ImageFont

ROOT = pathlib.Path(__file__).resolve().parent.parent
COLUMNS, ROWS, WIDTH, HEIGHT, FRAME = 112, 33, 8, 16, 0.125
# Each key, and the seconds to film after it.
SCRIPT = [("", 6.5), (" ", 0.5), ("aaaaaaa", 2.5), ("o", 2.5), ("f", 0.5), ("MMMM", 2), ("0", 2.5)]
REPLIES = b"\x1b_Gi=31;OK\x1b\\\x1b[?62c"
KITTY = re.compile(rb"\x1b_G([^;\x1b]*);?([^\x1b]*)\x1b\\")
END_OF_FRAME = b"\x1b[?2026l"


@functools.cache
def tile(character, ink, paper, bold):
    image = Image.new("RGB", (WIDTH, HEIGHT), paper)
    font = ImageFont.truetype(f"DejaVuSansMono{'-Bold' * bold}.ttf", 13)
    ImageDraw.Draw(image).text((0, 0), character, ink, font)
    return image


class Terminal:
    """The text on the screen, and each picture by its id, with its place."""

    def __init__(self) -> None:
        self.screen = pyte.Screen(COLUMNS, ROWS)
        self.stream = pyte.ByteStream(self.screen)
        self.pictures: dict[bytes, tuple[Image.Image, tuple[int, int]]] = {}

    def read(self, output: bytes) -> None:
        parts = KITTY.split(output)
        self.stream.feed(parts[0])
        number, data = b"", b""
        for header, chunk, text in zip(parts[1::3], parts[2::3], parts[3::3]):
            keys = dict(pair.split(b"=") for pair in header.split(b","))
            number = keys.get(b"i", number)
            if keys.get(b"a") == b"d":
                self.pictures.pop(number, None)
            elif b"m" in keys:
                data += chunk
            if keys.get(b"m") == b"0":
                place = (self.screen.cursor.x * WIDTH, self.screen.cursor.y * HEIGHT)
                self.pictures[number] = (Image.open(io.BytesIO(base64.b64decode(data))), place)
                data = b""
            self.stream.feed(text)


def photograph(terminal):
    screen = terminal.screen
    image = Image.new("RGB", (COLUMNS * WIDTH, ROWS * HEIGHT))
    for y in range(ROWS):
        for x in range(COLUMNS):
            cell = screen.buffer[y][x]
            colours = ["#121212" if name == "default" else "#" + name for name in (cell.fg, cell.bg)]
            image.paste(tile(cell.data[:1] or " ", *colours[:: -1 if cell.reverse else 1], cell.bold), (x * WIDTH, y * HEIGHT))
    for picture, place in terminal.pictures.values():
        image.paste(picture.convert("RGB"), place)
    return image


def film():
    """The program's output, cut into frames."""
    ours, theirs = os.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("HHHH", ROWS, COLUMNS, COLUMNS * WIDTH, ROWS * HEIGHT))
    command = [ROOT / "target/release/monro", "--theme", "dark"]
    program = subprocess.Popen(command, stdin=theirs, stdout=theirs, start_new_session=True, env={"TERM": "xterm"})
    output = os.read(ours, 1 << 16)
    os.write(ours, REPLIES)
    for key, seconds in SCRIPT:
        os.write(ours, key.encode())
        for _ in range(round(seconds / FRAME)):
            end = time.monotonic() + FRAME
            while (left := end - time.monotonic()) > 0:
                if select.select([ours], [], [], left)[0]:
                    output += os.read(ours, 1 << 16)
            whole, _, output = output.rpartition(END_OF_FRAME)
            yield whole
    program.terminate()


if __name__ == "__main__":
    terminal, frames = Terminal(), []
    for output in list(film()):
        terminal.read(output)
        frames.append(photograph(terminal))
    sample = Image.new("RGB", (COLUMNS * WIDTH, 3 * ROWS * HEIGHT))
    for k, frame in enumerate((frames[len(frames) // 3], frames[2 * len(frames) // 3], frames[-1])):
        sample.paste(frame, (0, k * ROWS * HEIGHT))
    palette = sample.quantize(160, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(ROOT / "docs/lab.gif", save_all=True, append_images=rest, duration=1000 * FRAME, loop=0, optimize=True)
