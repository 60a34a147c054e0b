"""`python -m monro` is the `monro` command, for when its folder is not on the path."""

import os
import signal
import subprocess
import sys

from ._command import binary

command = [binary(), *sys.argv[1:]]
os.environ.setdefault("MONRO_PYTHON", sys.executable)
if sys.platform == "win32":
    # There exec would hand the console back to the shell at once. Ctrl-C is the command's.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))
os.execv(command[0], command)
