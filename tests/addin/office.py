"""A headless LibreOffice with a profile of its own, for the tests and the benchmark."""

import contextlib
import json
import os
import secrets
import subprocess
import sys
import time
from pathlib import Path

import psutil

from creditcore_addin.calc.environment import HOOK
from creditcore_addin.calc.install import soffice


def uno_python():
    """A Python that can import UNO: the system's, or the one that comes with LibreOffice."""
    if not soffice():
        return None
    program = Path(soffice()).resolve().parent
    for python in (program / "python", program / "python.exe", program.parent / "Resources/python", "/usr/bin/python3"):
        if Path(python).is_file() and not subprocess.run([python, "-c", "import uno"], capture_output=True).returncode:
            return str(python)
    return None


class Office:
    """Has the methods of office_driver.Driver."""

    def __init__(self, profile):
        pipe, quiet = f"creditcore{secrets.token_hex(6)}", subprocess.DEVNULL
        options = [f"-env:UserInstallation={profile.as_uri()}", f"--accept=pipe,name={pipe};urp;"]
        # As from an activated environment, where the installer could provide for that.
        own = str(Path(sys.executable).parent)
        path = [own] * HOOK.exists() + [
            folder for folder in os.get_exec_path() if folder != own or sys.prefix == sys.base_prefix
        ]
        self.office = subprocess.Popen(
            [soffice(), *options, "--headless", "--norestore"],
            stdout=quiet,
            stderr=quiet,
            env=os.environ | {"PATH": os.pathsep.join(path)},
        )
        self.driver = subprocess.Popen(
            [uno_python(), Path(__file__).with_name("office_driver.py"), pipe],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def __getattr__(self, name):
        def call(*arguments):
            arguments = [argument.as_uri() if isinstance(argument, Path) else argument for argument in arguments]
            print(json.dumps([name, arguments]), file=self.driver.stdin, flush=True)
            reply = json.loads(self.driver.stdout.readline() or '{"error": "the driver has ended"}')
            if "error" in reply:
                raise RuntimeError(reply["error"])
            return reply["value"]

        return call

    def children(self):
        return psutil.Process(self.office.pid).children(recursive=True)

    def workers(self):
        alive = (child for child in self.children() if child.status() != psutil.STATUS_ZOMBIE)
        return [child for child in alive if "creditcore_addin.calc.worker" in child.cmdline()]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        children = self.children() if self.office.poll() is None else []
        with contextlib.suppress(RuntimeError, OSError, subprocess.TimeoutExpired):
            self.quit()
            self.office.wait(30)
        for process in (*children, self.office, self.driver):
            with contextlib.suppress(psutil.Error):
                process.kill()
        self.office.wait()
        self.driver.communicate()


def eventually(condition, seconds=120):
    """The condition's first true value."""
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "it never came true"
        time.sleep(0.1)
    return value
