"""Installs broodyear into .venv with pinned dependencies, then runs it or its tests. Needs only Python.

python bootstrap.py install (and print the line that switches the broodyear command on)
python bootstrap.py demo    (or any other broodyear command)
python bootstrap.py test    (the quick tests, or with --slow the rest; then any pytest arguments)
"""

import ast
import hashlib
import os
import platform
import re
import shlex
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / ("python.exe" if os.name == "nt" else "python"))
UV = "uv==0.13.15"
WINDOWS_PATH_LIMIT = 259
# Of a file under this folder: one of Great Expectations', in .venv.
LONGEST_PATH = 167
SUPPORTED = (
    "broodyear's libraries come ready built (as wheels) for 64-bit Python 3.11 to 3.14, on Linux, on Windows with an\n"
    "Intel or AMD processor, and on Macs with Apple silicon. Nothing was installed."
)


def unsupported(version: "tuple[int, int]", system: str, is_64_bit: bool) -> str:
    """Return why pip would find no wheels for some of the libraries here, or an empty string if it would."""
    if not (3, 11) <= version <= (3, 14):
        return f"This is Python {version[0]}.{version[1]}. Install Python 3.14 or 3.13, and run this again with it."
    if system == "macosx-x86_64":
        return "This is an Intel Mac, or an Intel Python on Apple silicon. On Apple silicon, use an arm64 Python."
    if system == "win-arm64":
        return "This is Python for Windows on ARM. Try the x64 Python, which Windows can emulate."
    if not is_64_bit:
        return "This is a 32-bit Python. Install a 64-bit one."
    return ""


def depth_warning(root: str, has_long_paths: bool) -> str:
    """Return a warning if the folder is so deep that the libraries' files may not fit under Windows' path limit."""
    room = WINDOWS_PATH_LIMIT - LONGEST_PATH
    if has_long_paths or len(root) <= room:
        return ""
    return (
        f"warning: this folder's path has {len(root)} characters, and Windows leaves room for {room}. The installation "
        "may fail.\nMove the folder to a shorter path, such as C:\\broodyear, or have long paths enabled in Windows."
    )


def has_long_paths() -> bool:
    if sys.platform != "win32":
        return True
    import winreg

    try:
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"SYSTEM\CurrentControlSet\Control\FileSystem") as key:
            return bool(winreg.QueryValueEx(key, "LongPathsEnabled")[0])
    except OSError:
        return False


def step(title: str, command: "list[str]", settings: "dict[str, str] | None" = None) -> "tuple[bool, str]":
    """Run a command, and show that it is getting on. Returns whether it worked, and all that it printed."""
    print(f"{title} ", end="", file=sys.stderr, flush=True)
    start = time.monotonic()
    with subprocess.Popen(
        command,
        cwd=ROOT,
        env={**(settings or {}), **os.environ},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    ) as process:
        while True:
            try:
                printed = process.communicate(timeout=2)[0]
                break
            except subprocess.TimeoutExpired:
                print(".", end="", file=sys.stderr, flush=True)
    print(f" {'not possible' if process.returncode else f'{time.monotonic() - start:.0f} s'}", file=sys.stderr)
    return not process.returncode, printed


def uv_settings(pip_config: str) -> "dict[str, str] | None":
    """Return the environment that gives uv pip's index, proxy and certificates, or None if pip has no index.

    uv does not read pip's settings. `pip_config` is what `pip config list` prints.
    """
    found: dict[str, str] = {}
    for section in ("global", "install", ":env:"):
        found.update(re.findall(rf"^{section}\.([\w-]+)=(.*)$", pip_config, re.M))
    values = {name: ast.literal_eval(value) for name, value in found.items()}
    if values.get("no-index", "0").lower() in ("1", "true", "yes", "on"):
        return None
    names = {"index-url": "UV_DEFAULT_INDEX", "proxy": "ALL_PROXY", "cert": "SSL_CERT_FILE"}
    return {"UV_SYSTEM_CERTS": "1", **{names[name]: value for name, value in values.items() if name in names}}


def install_libraries(extras: str) -> None:
    """Install the libraries with uv, which takes a third of pip's time, or with pip if uv is missing or fails."""
    pip, wanted = [PYTHON, "-m", "pip"], ["--constraint", "constraints.txt", "--editable", f".{extras}"]
    settings = uv_settings(subprocess.run([*pip, "config", "list"], capture_output=True, errors="replace").stdout)
    if settings and step("Fetching the installer, uv", [*pip, "install", UV])[0]:
        uv = [PYTHON, "-m", "uv", "pip", "install", "--python", PYTHON, "--compile-bytecode"]
        if step("Installing the libraries (about half a minute)", [*uv, *wanted], settings)[0]:
            return
        # It may have left one half installed.
        wanted.append("--force-reinstall")
    is_done, printed = step("Installing the libraries with pip (a few minutes)", [*pip, "install", *wanted])
    if not is_done:
        sys.exit(f"{printed}\nThe installation failed. pip's messages above say why.")


def install(extras: str) -> None:
    """Install, unless the same requirements already are."""
    wanted = hashlib.sha256(b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt")))
    stamps = [VENV / f"installed{each}-{wanted.hexdigest()[:12]}" for each in (extras, "[dev]")]
    if any(stamp.exists() for stamp in stamps):
        return
    if warning := depth_warning(str(ROOT), has_long_paths()):
        print(warning, file=sys.stderr)
    is_done, printed = step("Creating .venv", [sys.executable, "-m", "venv", str(VENV)])
    if not is_done:
        sys.exit(f"{printed}\nPython could not create {VENV}. Its messages above say why.")
    install_libraries(extras)
    # An editable install leaves our own source uncompiled. Where Python keeps no bytecode, each run would compile it.
    packages = [str(path.parent) for path in ROOT.glob("*/__init__.py")]
    subprocess.call([PYTHON, "-m", "compileall", "-qq", "-j0", *packages])
    # What another version's requirements installed has now been replaced.
    for stamp in VENV.glob("installed*"):
        stamp.unlink()
    stamps[0].touch()


def pytest_arguments(given: "list[str]") -> "list[str]":
    """Return the arguments that run the quick tier of tests or, if `--slow` is given, the rest."""
    tier = "slow" if "--slow" in given else "not slow"
    return ["--numprocesses=2", "--dist=loadgroup", "-m", tier, *(each for each in given if each != "--slow")]


def activation_line(scripts: str, is_windows: bool) -> str:
    """Return the line that makes the broodyear command work in a terminal, whichever folder the terminal is in."""
    if is_windows:
        return f'"{scripts}\\activate"'
    return f"source {shlex.quote(f'{scripts}/activate')}"


def main(arguments: "list[str]") -> int:
    # A Mac's Python may be built for both processors, so there it is the one running that counts.
    system = f"macosx-{platform.machine()}" if sys.platform == "darwin" else sysconfig.get_platform()
    if reason := unsupported(sys.version_info[:2], system, sys.maxsize > 2**32):
        sys.exit(f"{reason}\n{SUPPORTED}")
    if arguments[:1] == ["test"]:
        install("[dev]")
        return subprocess.call([str(SCRIPTS / "pytest"), *pytest_arguments(arguments[1:])], cwd=ROOT)
    install("")
    activate = activation_line(str(SCRIPTS), os.name == "nt")
    terminal = "Command Prompt" if os.name == "nt" else "terminal"
    advice = f"To use the broodyear command, enter this line now and in each new {terminal}:\n\n{activate}"
    if arguments == ["install"]:
        print(f"broodyear is installed.\n{advice}")
        return 0
    code = subprocess.call([str(SCRIPTS / "broodyear"), *arguments])
    print(f"\n{advice}", file=sys.stderr)
    return code


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
