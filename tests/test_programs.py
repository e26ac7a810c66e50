"""The C unit tests, the fuzzers' inputs, the command line, and what `make install` gives."""
import pytest

from rig.programs import BIN, BUILD, ROOT, TOOLS, WFS, refusal, run

COMMANDS = ("up status play record snapshot test render check speakers start stop restart keygen "
            "patch calibrate disable enable reload engine").split()


@pytest.mark.parametrize("name", [path.stem for path in sorted(ROOT.glob("tests/unit/*.c"))])
def test_unit(name):
    assert run(TOOLS / f"unit-{name}")


@pytest.mark.parametrize("target", ["osc", "wire", "room", "scene", "path"])
def test_the_fuzzers_inputs_do_no_harm(target):
    inputs = list(ROOT.glob(f"tests/fuzz/inputs/{target}/*"))
    assert inputs and run(TOOLS / f"replay-{target}", *inputs) == f"{len(inputs)} inputs\n"


def test_every_command_has_help_and_refuses_a_wrong_call():
    for words in [*([BIN / name] for name in ("wfsmaster", "wfsrender", "wfsmonitor")),
                  *([WFS, name] for name in COMMANDS)]:
        assert run(*words, "--help").startswith("Usage: ")
        assert "--help" in refusal(*words)
        assert "--frobnicate" in refusal(*words, "line", "--frobnicate")
    assert all(command in run(WFS, "--help") for command in COMMANDS)
    assert "did you mean 'render'" in refusal(WFS, "rendre")


@pytest.mark.plain
def test_an_installed_copy_finds_its_plugins_and_its_headers_stand_alone(tmp_path):
    run("make", "-C", ROOT, f"BUILD={BUILD.relative_to(ROOT)}", f"PREFIX={tmp_path}", "install")
    assert "189" in run("env", "-i", tmp_path / "bin/wfs", "check", "sala-bianca")
    headers = list(tmp_path.glob("include/wfs/*.h"))
    assert len(headers) == len(list(ROOT.glob("include/wfs/*.h")))
    for compiler in ["gcc", "-xc", "-std=gnu11"], ["g++", "-xc++", "-std=c++11"]:
        for header in headers:
            run(*compiler, "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-fsyntax-only",
                f"-I{tmp_path}/include", "-", stdin=f"#include <wfs/{header.name}>\n")


def test_plugins_export_one_symbol():
    plugins = list(BUILD.glob("lib/wfscluster/*/*.so"))
    assert len(plugins) >= 6
    for plugin in plugins:
        names = run("nm", "-D", "--defined-only", "--just-symbols", plugin).split()
        assert [name for name in names if not name.startswith("_")] == ["wfs_plugin"]
