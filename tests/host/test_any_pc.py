"""Code pages other than UTF-8, and Ctrl-C at a bad moment."""

import ast
import io
import json
import subprocess
import sys

import pytest

from flowcomp_cli.app import COMMANDS, main
from flowcomp_cli.code_page import as_printed
from flowcomp_host.notices import LOGGER
from tests.support.stations import EXAMPLES, ROOT

POINT = ("--pressure", "50 bar", "--temperature", "15 degC", "--dp", "200 mbar")


def printed(monkeypatch, encoding, *arguments):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(sys, "stdout", stream)
        patch.setattr(sys, "stderr", stream)
        main(list(map(str, arguments)))
    return stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", ["cp1252", "cp1250", "cp1251", "cp932", "cp437", "ascii"])
def test_no_output_fails(monkeypatch, edited, site_with, tmp_path, encoding):
    monkeypatch.setattr(LOGGER, "propagate", False)  # pytest's workers cannot report a lone surrogate
    site = site_with()
    station = edited(('name = "City gate 1"', 'name = "Süd Ж 北"'))
    assert "Base volume flow" in printed(monkeypatch, encoding, "calc", station, *POINT)
    assert "Base volume flow" in printed(monkeypatch, encoding, "calc", EXAMPLES / "aga3.toml", *POINT)
    assert json.loads(printed(monkeypatch, encoding, "calc", station, *POINT, "--json"))
    assert "error: " in printed(monkeypatch, encoding, "calc", tmp_path / "Ж北\udcff.toml", *POINT)
    assert "City gate" in printed(
        monkeypatch, encoding, "collect", site.address, "--report", tmp_path / "r.html"
    )
    assert "Sm³" in (tmp_path / "r.html").read_text("utf-8")
    for name in COMMANDS:
        assert "Usage" in printed(monkeypatch, encoding, name, "--help")


@pytest.mark.parametrize(
    ("text", "encoding", "spelt"),
    [
        ("Sm³/h, 15 °C, µs", "cp1252", "Sm³/h, 15 °C, µs"),
        ("Sm³/h, 15 °C, µs", "ascii", "Sm3/h, 15 degC, us"),
        ("10⁻⁶, 10⁹, 1⅛ in", "cp1252", "10^-6, 10^9, 1 1/8 in"),
        ("−1 ± 2, Δρ, CO₂", "ascii", "-1 +/- 2, Deltarho, CO2"),
        ("Marić, Ж北", "cp1251", r"Maric, Ж\u5317"),
    ],
)
def test_a_missing_sign_is_spelt_so_that_no_figure_changes(text, encoding, spelt):
    assert as_printed(text, encoding) == spelt


def test_no_file_is_read_or_written_in_the_pcs_code_page():
    folders = ("tools", "host_sim", "surrogate_train")
    calls = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py"))
        if "_text(" in (source := path.read_text("utf-8"))
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call)
        and len(node.args + node.keywords)
        < {"read_text": 1, "write_text": 2}.get(getattr(node.func, "attr", ""), 0)
    ]
    assert calls == []


@pytest.mark.parametrize("raised", ["raise", "raise ImportError from None"])
def test_ctrl_c_during_the_imports_gives_no_traceback(raised):
    script = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Finder:
    def find_spec(name, *_):
        if name == "typer":
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                {raised}
sys.meta_path.insert(0, Finder)
from flowcomp_cli.__main__ import main
main()
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60)
    assert (ended.returncode, ended.stderr) == (130, "")
