"""MicroPython's own interpreter, as built for the host."""

import subprocess
import sys
from pathlib import Path


def micropython(*arguments, cwd, stdin=None, timeout=60):
    """What it prints. It must end well."""
    command = [Path(sys.executable).with_name("micropython"), *arguments]
    ran = subprocess.run(command, input=stdin, cwd=cwd, capture_output=True, text=True, timeout=timeout)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout
