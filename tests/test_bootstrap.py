"""bootstrap.py, with no installer run."""

import importlib.util
import sys
from importlib.metadata import files
from types import SimpleNamespace

import pytest

from support.projects import ROOT

spec = importlib.util.spec_from_file_location("bootstrap", ROOT / "bootstrap.py")
spec.loader.exec_module(bootstrap := importlib.util.module_from_spec(spec))


@pytest.mark.parametrize(
    ("python", "system", "words"),
    [
        ((3, 11), "win-amd64", ""),
        ((3, 14), "macosx-arm64", ""),
        ((3, 12), "linux-aarch64", ""),
        ((3, 10), "linux-x86_64", "Python 3.10"),
        ((3, 15), "linux-x86_64", "Python 3.15"),
        ((3, 12), "macosx-x86_64", "Intel Mac"),
        ((3, 12), "win-arm64", "Windows on ARM"),
        ((3, 12), "win32", "32-bit"),
    ],
)
def test_bootstrap_knows_where_there_are_wheels(python, system, words):
    reason = bootstrap.unsupported(python, system, system != "win32")
    assert words in reason and bool(reason) == bool(words)


def test_uv_is_given_pips_index_proxy_and_certificates():
    listed = (
        ":env:.index-url='https://mirror.example/simple'\nglobal.index-url='https://old.example/simple'\n"
        "global.cert='C:\\\\certs\\\\agency.pem'\ninstall.proxy='http://proxy.example:80'\ndownload.no-index='1'\n"
    )
    assert bootstrap.uv_settings(listed) == {
        "UV_SYSTEM_CERTS": "1",
        "UV_DEFAULT_INDEX": "https://mirror.example/simple",
        "SSL_CERT_FILE": "C:\\certs\\agency.pem",
        "ALL_PROXY": "http://proxy.example:80",
    }
    assert bootstrap.uv_settings(listed + ":env:.no-index='true'") is None


@pytest.mark.parametrize(
    ("config", "outcomes", "last"),
    [
        ("", [True, True], ["uv", "pip", "install"]),
        ("", [False, True], ["pip", "install", "--constraint"]),
        ("", [True, False, True], ["pip", "install", "--constraint"]),
        ("global.no-index='yes'", [True], ["pip", "install", "--constraint"]),
    ],
)
def test_pip_takes_over_where_uv_cannot_be_had_or_fails(monkeypatch, config, outcomes, last):
    ran = []
    monkeypatch.setattr(bootstrap.subprocess, "run", lambda *_, **__: SimpleNamespace(stdout=config))
    monkeypatch.setattr(bootstrap, "step", lambda _, command, *__: (ran.append(command) or outcomes[len(ran) - 1], ""))
    bootstrap.install_libraries("[dev]")
    assert (len(ran), ran[-1][2:5], ".[dev]" in ran[-1]) == (len(outcomes), last, True)
    assert ("--force-reinstall" in ran[-1]) == (len(ran) == 3)


def test_install_runs_no_command_and_ends_with_the_line_to_enter(monkeypatch, capsys):
    installed = []
    monkeypatch.setattr(bootstrap, "install", installed.append)
    monkeypatch.setattr(bootstrap.subprocess, "call", lambda command: pytest.fail(f"ran {command}"))
    assert bootstrap.main(["install"]) == 0
    assert installed == [""]
    assert str(bootstrap.SCRIPTS / "activate") in capsys.readouterr().out.splitlines()[-1]


def test_the_line_to_enter_allows_for_spaces_in_the_path():
    assert bootstrap.activation_line("/My Fish/bin", is_windows=False) == "source '/My Fish/bin/activate'"
    assert bootstrap.activation_line("C:\\My Fish\\Scripts", is_windows=True) == '"C:\\My Fish\\Scripts\\activate"'


def test_a_failed_installation_shows_why(monkeypatch):
    monkeypatch.setattr(bootstrap.subprocess, "run", lambda *_, **__: SimpleNamespace(stdout=""))
    monkeypatch.setattr(bootstrap, "step", lambda *_: (False, "No space left"))
    with pytest.raises(SystemExit, match="No space left\nThe installation failed"):
        bootstrap.install_libraries("")


def test_a_step_shows_that_it_is_getting_on_and_keeps_what_was_printed(capsys):
    script = "import sys, time; print('out', flush=True); time.sleep(2.2); sys.exit('wrong')"
    assert bootstrap.step("Waiting", [sys.executable, "-c", script]) == (False, "out\nwrong\n")
    assert capsys.readouterr().err.replace("..", ".") == "Waiting . not possible\n"


def test_a_folder_too_deep_for_windows_gets_a_warning():
    longest = max(len(str(file)) for file in files("great-expectations") if file.suffix == ".py")
    needed = len("\\.venv\\Lib\\site-packages\\") + longest + len("__pycache__\\.cpython-311c")
    assert bootstrap.depth_warning("C:\\".ljust(259 - needed, "x"), has_long_paths=False) == ""
    deep = "C:\\".ljust(260 - needed, "x")
    assert "Move the folder" in bootstrap.depth_warning(deep, has_long_paths=False)
    assert bootstrap.depth_warning(deep, has_long_paths=True) == ""


@pytest.mark.parametrize(("given", "tier"), [(["-x"], "not slow"), (["--slow", "-x"], "slow")])
def test_the_tests_run_in_two_tiers(given, tier):
    assert bootstrap.pytest_arguments(given)[-3:] == ["-m", tier, "-x"]
