import fcntl
import os

import pytest

from rig import hosts
from rig.cluster import Cluster
from rig.programs import ROOT

FIGURES = []


@pytest.fixture(autouse=True)
def turn(request):
    """Live tests mostly wait for audio, so two run at a time. The first lock keeps the queue."""
    alone = request.node.get_closest_marker("alone")
    with open(__file__) as queue, open(ROOT / "tests/pytest.ini") as machine:
        fcntl.flock(queue, fcntl.LOCK_EX)
        fcntl.flock(machine, fcntl.LOCK_EX if alone else fcntl.LOCK_SH)
        fcntl.flock(queue, fcntl.LOCK_UN)
        yield


@pytest.fixture(autouse=True)
def sanitizer_reports(tmp_path, monkeypatch):
    """A report from any process fails the test, even if `wfs up` started it again."""
    log = f"log_path={tmp_path}/sanitizer"
    monkeypatch.setenv("ASAN_OPTIONS", f"{log}:verify_asan_link_order=0")
    monkeypatch.setenv("LSAN_OPTIONS", f"suppressions={ROOT}/tests/leak.supp:print_suppressions=0")
    monkeypatch.setenv("UBSAN_OPTIONS", f"{log}:print_stacktrace=1")
    monkeypatch.setenv("TSAN_OPTIONS", f"{log}:suppressions={ROOT}/tests/thread.supp")
    yield
    assert not "".join(path.read_text() for path in tmp_path.glob("sanitizer.*"))


@pytest.fixture
def figure(request):
    """Notes a measurement. WFS_FIGURES=1 prints them all at the end."""
    return lambda text: request.node.user_properties.append((request.node.name, text))


@pytest.fixture
def namespaces():
    """Makes switches. Ask for it before `cluster`, so that it ends after."""
    if not hosts.allowed():
        pytest.skip("this user may not make network namespaces here")
    made = []
    yield lambda: made.append(hosts.Switch()) or made[-1]
    for switch in made:
        switch.close()


@pytest.fixture
def cluster(tmp_path):
    """Makes clusters, ends them, and shows their logs if the test fails."""
    made = []

    def make(*layers, **options):
        made.append(Cluster(tmp_path, *layers, **options))
        return made[-1]

    yield make
    for each in reversed(made):
        print(each.logs())
        each.close()


def pytest_runtest_logreport(report):
    if report.when == "call":
        FIGURES.extend(f"{name}: {text}" for name, text in report.user_properties)


def pytest_unconfigure(config):
    if hasattr(config, "workerinput"):
        return
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("WFS_FIGURES"):
        print("\n".join(FIGURES))
    passed, failed, errors = (len(reporter.stats.get(kind, [])) for kind in
                              ("passed", "failed", "error"))
    print(f"{passed} passed, {failed + errors} failed")
