"""The explorer's server, and what the models declare for it. These tests need no browser."""

import http.client
import re
import signal
import socket
import subprocess
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from support import THALAMUS, children_of, needs_linux, python, thalamus, wait_until

import thalamus_models as tm
from thalamus_models._explorer.actions import first_waveform, span_of
from thalamus_models._explorer.address import SHAPES, read
from thalamus_models._explorer.settings import Axis, Offer, Settings, commands_of, python_of
from thalamus_models._models.registry import get_model


def answer(url, path="/", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", urlsplit(url).port, timeout=60)
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    connection.close()
    return response


def test_an_interrupted_run_is_to_be_asked_for_again_and_is_no_failure():
    with tm.explore(browser=False) as explorer, ThreadPoolExecutor(1) as asking:
        asked = asking.submit(answer, explorer.url, "/run?duration_ms=2000000", **{"Sec-Fetch-Mode": "cors"})
        executors = explorer._server.executors
        wait_until(lambda: any(executor._given for executor in list(executors)))
        next(iter(executors)).interrupt()
        assert asked.result().status == 503


def test_other_sites_and_host_names_are_refused():
    with tm.explore(browser=False) as explorer:
        url, port = explorer.url, urlsplit(explorer.url).port
        assert "default-src 'self'" in answer(url).headers["Content-Security-Policy"]
        assert answer(url, Host=f"localhost:{port + 1}").status == 200, "as through a tunnel from another port"
        assert url in explorer._repr_html_()
        fetched = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}
        for path, headers in [
            ("/", {"Host": f"elsewhere.example:{port}"}),
            ("/", {"Origin": "http://elsewhere.example"}),
            ("/", {"Origin": "null"}),
            ("/run", fetched),
            ("/run", {**fetched, "Sec-Fetch-Mode": "navigate"}),
            ("/run", {"Origin": f"http://localhost:{port + 1}"}),
        ]:
            assert answer(url, path, **headers).status == 403, headers
        assert answer(url, "/static/..%2Fserver.py").status == answer(url, "/bokeh/../bokeh.js").status == 404
    with pytest.raises(ConnectionRefusedError):
        answer(url)


def test_a_hubs_proxy_is_let_through_on_the_frames_own_path(monkeypatch):
    monkeypatch.setenv("JUPYTERHUB_SERVICE_PREFIX", "/user/someone/")
    with tm.explore(browser=False) as explorer:
        port, path = re.search(r'src="/user/someone/proxy/(\d+)(/\w{32}/)"', explorer._repr_html_()).groups()
        assert int(port) == urlsplit(explorer.url).port
        paths = (path, f"{path}static/explorer.js", "/", f"/{'0' * 32}/")
        assert [answer(explorer.url, one, Host="hub.example").status for one in paths] == [200, 200, 403, 403]


def test_a_taken_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is taken" in thalamus("explore", "--port", port, "--no-browser", expect=2).stderr
    assert "Did you mean 'lgn_mass'" in thalamus("explore", "lgn_mas", expect=2).stderr


def test_without_the_extra_it_says_how_to_get_it():
    code = "import sys, thalamus_models as tm\nsys.modules['bokeh'] = None\ntm.explore()"
    assert 'pip install ".[explore]"' in python(code, expect=1).stderr


@needs_linux
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_it_listens_on_loopback_and_leaves_no_worker(ending):
    Path("slow.py").write_text("""
import time, thalamus_models as tm
from thalamus_base import ParameterSet
MODEL = tm.Model(name="slow", parameters=ParameterSet, duration_ms=1, simulate=lambda _: time.sleep(600), measure=dict)
""")
    command = [*THALAMUS, "explore", "slow.py", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        url = re.search(r"http\S+", server.stdout.readline())[0]
        sockets = Path("/proc/net/tcp").read_text()
        assert re.findall(rf"(\w+):{urlsplit(url).port:04X} 0+:0000 0A", sockets) == ["0100007F"]
        waiting = http.client.HTTPConnection("127.0.0.1", urlsplit(url).port)
        waiting.request("GET", "/run")
        wait_until(lambda: children_of(server.pid))
        workers = children_of(server.pid)
        server.send_signal(ending)
        assert server.communicate(timeout=30)[1] == "" and server.returncode == 0
    assert not [pid for pid in workers if Path(f"/proc/{pid}").exists()]


def test_the_code_of_a_model_from_a_file_runs_elsewhere():
    file = Path("it's here/my model.py").absolute()
    file.parent.mkdir()
    file.write_text("import thalamus_models as tm\nMODEL = tm.variant('lgn_mass', 'mine', parameters={'c_tii': 0})")
    settings = Settings(Offer("mine", object(), file), params={"sigma": 3.5}, duration_ms=1000)
    swept, printing = (settings, Axis("v_thr", [-33, -32])), "\nprint(result.metrics['tcr_sd_mv'])"
    expected = tm.run("lgn_mass", {"c_tii": 0, "sigma": 3.5}, duration_ms=1000, seed=1).metrics["tcr_sd_mv"]
    assert float(python(python_of(settings, swept) + printing, env={"MPLBACKEND": "agg"}).stdout) == expected
    assert "--grid v_thr=-33,-32 --set sigma=3.5 --duration-ms 1000 --seed 1" in commands_of(settings, swept)


@pytest.mark.parametrize("name", tm.models())
def test_sliders_circuits_and_first_waveforms_fit_the_parameters(name):
    description = tm.describe(name)
    assert description.sliders and all(description.circuit.values())
    for parameter, (low, high) in description.sliders.items():
        declared = description.parameters[parameter]
        assert low <= declared.value <= high
        for end in (low, high):
            get_model(name).parameters(**{parameter: end})
        offers = {name: Offer(name, name)}
        address = {"model": name, f"set.{parameter}": str(low if high == declared.value else high)}
        for shape in SHAPES if declared.waveform else ():
            state = read(address | first_waveform(read(address, offers), parameter, shape), offers)
            assert state.errors == {}, (parameter, shape)
            assert state.settings.params[parameter].extremes[0] < state.settings.params[parameter].extremes[1]
    numbers = [key for key, one in description.parameters.items() if one.kind in ("float", "int")]
    assert all(low < high for low, high in (span_of(description, key) for key in numbers))


def test_describe_says_what_is_idle_or_rounded_at_some_values():
    assert "lesion_place" in tm.describe("ifb_network").idle
    assert "lesion_place" not in tm.describe("ifb_network", params={"lesion": 0.1}).idle
    assert "acts as 4" in tm.describe("edge_sheet", params={"exc_range": 5}).remarks["exc_range"]
    with pytest.raises(tm.InputError, match="Did you mean 'c_tii'"):
        tm.describe("lgn_mass", params={"ctii": 0})


def test_the_body_of_a_refused_request_is_not_kept():
    with tm.explore(browser=False) as explorer:
        connection = http.client.HTTPConnection("127.0.0.1", urlsplit(explorer.url).port, timeout=60)
        headers = {"Origin": "http://elsewhere.example", "Content-Length": "40000000"}
        tracemalloc.start()
        try:
            connection.request("POST", "/open", [bytes(1_000_000)] * 40, headers)
            status, peak = connection.getresponse().status, tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
            connection.close()
    assert status == 403 and peak < 10_000_000
