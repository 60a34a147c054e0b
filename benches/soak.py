#!/usr/bin/env python3
"""Throws random keys, mouse events and resizes at the lab on a pseudo-terminal. Linux only.

    benches/soak.py target/release/monro [SECONDS] [SEED]

Every two seconds it opens the next problem or lesson. It fails if monro ends or stops answering,
and prints the least and the greatest memory in use for each minute.
"""
import fcntl
import os
import pty
import random
import select
import struct
import sys
import tempfile
import termios
import time

ESCAPE, DOWN, HOME = "\x1b", "\x1b[B", "\x1b[H"
# No q, which quits, and no / or ., so that whatever is saved lands in the working folder.
KEYS = [*"aAgGmMdD aAgGmMdD,-+rnxuok123456789vwcpsleStb?0ijzhf", "\r", "\r", "\t", "\x7f", ESCAPE * 2]
KEYS += ["\x1b[" + code for code in ("A", "B", "C", "D", "A", "B", "C", "D", "F", "5~", "6~", "6~")]
SCENES = [("p", row) for row in range(17)] + [("l", row) for row in range(17)]


def drain(terminal, seconds, until=None):
    """Reads for so long, or until the bytes come. Returns whether they did."""
    end, seen = time.monotonic() + seconds, b""
    while (left := end - time.monotonic()) > 0:
        if select.select([terminal], [], [], left)[0]:
            seen = seen[-4000:] + os.read(terminal, 1 << 16)
            assert b"panicked" not in seen, seen.decode(errors="replace")
            if until and until in seen:
                return True
    return False


def resize(terminal, columns, rows):
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))


def main(program, seconds=600, seed=1):
    rng, program, folder = random.Random(int(seed)), os.path.abspath(program), tempfile.TemporaryDirectory()
    process, terminal = pty.fork()
    if process == 0:
        os.chdir(folder.name)
        os.execv(program, [program])
    start, events, slowest, memory, visits = time.monotonic(), 0, 0.0, {}, 0
    drain(terminal, 0.5)
    while (elapsed := time.monotonic() - start) < float(seconds):
        (menu, row), visits = SCENES[visits % len(SCENES)], visits + 1
        resize(terminal, 100, 30)
        for _ in range(3):
            os.write(terminal, ESCAPE.encode())
            drain(terminal, 0.03)
        asked = time.monotonic()
        os.write(terminal, menu.encode())
        assert drain(terminal, 20, b"opens"), "monro does not answer"
        slowest = max(slowest, time.monotonic() - asked)
        os.write(terminal, (HOME + DOWN * row + "\r").encode())
        for _ in range(100):
            kind = rng.random()
            if kind < 0.03:
                resize(terminal, rng.randrange(220), rng.randrange(70))
            elif kind < 0.15:
                button, x, y = rng.choice((0, 0, 2, 64, 65)), rng.randrange(1, 120), rng.randrange(1, 40)
                os.write(terminal, f"\x1b[<{button};{x};{y}M".encode())
            else:
                os.write(terminal, rng.choice(KEYS).encode())
            drain(terminal, rng.expovariate(50))
        events += 100
        with open(f"/proc/{process}/statm") as account:
            memory.setdefault(int(elapsed // 60), []).append(int(account.read().split()[1]) * 4096 >> 20)
    os.write(terminal, b"\x03")
    assert drain(terminal, 20, b"\x1b[?1049l") and os.waitpid(process, 0)[1] == 0, "monro does not quit cleanly"
    print(f"{events} events in {visits} scenes; the slowest menu took {1000 * slowest:.0f} ms")
    print("MB by minute:", ", ".join(f"{min(sizes)}-{max(sizes)}" for sizes in memory.values()))


if __name__ == "__main__":
    main(*sys.argv[1:])
