"""Against a server on this machine that answers in the providers' formats."""

import base64
import contextlib
import io
import shutil
import ssl
import subprocess
import threading
import time
import zipfile
from collections import Counter
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest

from lab.data import download, fetch
from lab.data.adding import Addition
from lab.data.folder import Folder
from lab.errors import DataError


def zipped(text):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("table.CSV", text)
    return content.getvalue()


def body(path):
    if "fredgraph" in path:
        return f"observation_date,{path.split('=')[1]}\n2008-01-01,1.25\n2008-02-01,2.25\n".encode()
    if "Industry" in path:
        return zipped("Title\n\n,Food,Banks,Insur,RlEst,Fin\n200801,1,2,3,4,5\n200802,1,2,3,4,5\n")
    if "Factors" in path:
        return zipped("Title\n\n,Mkt-RF,RF\n20080102,1.0,0.01\n20080103,-1.0,0.01\n")
    if "fred-md" in path:
        header = b"sasdate,INDPRO,S&P 500,S&P div yield,INVEST\n"
        return header + b"Transform:,5,5,2,6\n1/1/2008,9,1,2,3\n2/1/2008,9,1,2,3\n"
    if "ads" in path:
        return b"Date,ADS_Index\n2008:01:01,-0.5\n2008:01:02,-0.6\n"
    if "summary" in path:
        return b"BANKS,CB_SI,STNAME,YEAR\n" + b"".join(
            b"%d,CB,All States and Territories,%d\n" % row for row in ((4036, 2023), (7279, 2007))
        )
    return b"NAME,FAILDATE,CHCLASS1,RESTYPE,QBFASSET\nA BANK,1/25/2008,N,FAILURE,58500"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.calls[self.path] += 1
        self.server.agent = self.headers["User-Agent"]
        self.server.password = self.headers["Authorization"]
        self.server.proxy_password = self.headers["Proxy-Authorization"]
        fault = self.server.faults.pop(0) if self.server.faults else None
        if "fred-md" in self.path and "2008-02-md" not in self.path:
            fault = 404
        content = b"<html>Busy</html>\n" if fault == "page" else body(self.path)
        if fault == "silence":
            self.server.released.wait(5)
            return
        waits = isinstance(fault, tuple)
        self.send_response(fault[0] if waits else fault if isinstance(fault, int) else 200)
        if waits:
            self.send_header("Retry-After", fault[1])
        if fault == 302:
            self.send_header("Location", "/ads")
        if fault != "unframed":
            self.send_header("Content-Length", str(10**12 if fault == "huge" else len(content)))
        self.end_headers()
        with contextlib.suppress(OSError):
            self.wfile.write(content[:-2] if fault in ("cut", "unframed") else content)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "PAUSE", 0)
    monkeypatch.setattr(fetch, "today", lambda: pd.Timestamp("2008-03-20"))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.calls, server.faults, server.released = Counter(), [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.released.set()
        server.shutdown()


def test_everything_arrives_and_one_failure_spoils_nothing_else(server, data, dataset, read):
    server.faults = [404]
    assert "Not added: CFNAI." in data("fetch", "us", dataset, "--mirror", server.url, status=2)
    assert "CFNAI" not in read("macro")
    assert data("fetch", "us", dataset, "--mirror", server.url).count("discontinued") == 2
    assert server.agent.startswith("srlab/")
    macro = read("macro").loc["2008-01-31"]
    assert macro[["CFNAI", "INDPRO", "GDP", "STLFSI", "SP500", "RET_BANKS"]].tolist() == [
        *[1.25] * 4,
        1,
        0.02,
    ]
    assert "RET_FOOD" not in macro
    lags = Folder(dataset).provider_lags
    assert set(lags) == {*macro.index, "market"}
    assert [lags[name] for name in ("CFNAI", "GDP", "STLFSI", "RET_BANKS")] == [25, 30, 6, 0]
    assert read("defaults")["size"].tolist() == [58.5]
    assert read("population")["system"].tolist() == [7279, 4036]
    assert read("market").iloc[0].tolist() == [0.0101, 0.0001]


def attempt(server, dataset, count=1, **options):
    addition, said = Addition(dataset, overwrite=True), []
    failed = fetch.fetch(
        addition, said.append, downloads=fetch.US[:count], mirror=server.url, **options
    )
    addition.save()
    return failed, "\n".join(said)


def test_a_passing_fault_is_retried(server, dataset, read):
    server.faults = [503, "cut"]
    assert attempt(server, dataset)[0] == []
    assert read("macro")["CFNAI"].tolist() == [1.25, 2.25]


@pytest.mark.parametrize(
    ("fault", "tries", "message"),
    [(500, 3, "answered 500"), (404, 1, "answered 404"), ("cut", 3, "broke off"),
     ("unframed", 3, "broke off"), ("page", 1, "web page"), ("huge", 1, "larger than")],
)  # fmt: skip
def test_a_broken_download_damages_nothing(server, dataset, read, snapshot, fault, tries, message):
    read("macro", "date,CFNAI\n2008-01-31,7\n2008-02-29,8\n")
    before, server.faults = snapshot(), [fault] * 3
    failed, said = attempt(server, dataset)
    assert (failed, server.calls.total()) == (["CFNAI"], tries)
    assert message in said
    assert snapshot() == before


def test_fred_gets_the_librarys_own_user_agent(server, dataset):
    attempt(server, dataset)
    assert server.agent.startswith("python-urllib3/")


def test_a_download_that_is_long_out_of_date_is_refused(server, dataset, monkeypatch):
    monkeypatch.setattr(fetch, "today", lambda: pd.Timestamp("2008-12-01"))
    chosen = [item for item in fetch.US if item.name in ("CFNAI", "TEDRATE", "FRED-MD", "failures")]
    failed = fetch.fetch(
        Addition(dataset), (said := []).append, downloads=chosen, mirror=server.url
    )
    assert failed == ["CFNAI", "FRED-MD"]
    assert "out of date: its data end on 2008-02-29" in said[0]


def test_one_stalled_series_cancels_no_other(server, dataset):
    server.faults = ["silence"]
    assert attempt(server, dataset, count=4, timeout=1, retries=0)[0] == ["CFNAI"]


def test_a_pause_that_the_server_asks_for(server, dataset, monkeypatch):
    monkeypatch.setattr(time, "sleep", (slept := []).append)
    server.faults = [(429, "7"), (503, formatdate(time.time() + 60, usegmt=True))]
    assert attempt(server, dataset)[0] == []
    assert slept == [7, pytest.approx(55, abs=5)]
    server.faults = [(429, "86400")]
    failed, said = attempt(server, dataset, count=2)
    assert len(failed) == 2 and "Retry-After: 86400" in said and server.calls.total() == 4


def test_the_environments_proxy_is_used_and_no_password_is_sent(server, write, monkeypatch):
    monkeypatch.setenv("http_proxy", server.url)
    monkeypatch.setenv("NETRC", str(write("netrc", "default login me password secret")))
    url = f"http://localhost:{server.server_port}/ads"
    assert download.download(url, b"", 5, 0) == body(url)
    assert (list(server.calls), server.password) == ([url], None)  # a proxy gets the whole address


def test_a_proxy_gets_its_password_and_no_proxy_bypasses_it(server, monkeypatch):
    monkeypatch.setenv("http_proxy", f"me:p%40ss@127.0.0.1:{server.server_port}")
    download.download(f"http://localhost:{server.server_port}/ads", b"", 5, 0)
    assert server.proxy_password == "Basic " + base64.b64encode(b"me:p@ss").decode()
    download.download(f"{server.url}/ads", b"", 5, 0)
    assert (server.calls["/ads"], server.proxy_password) == (1, None)


def test_a_redirect_uses_no_retry_and_a_loop_of_them_ends(server):
    server.faults = [302]
    assert download.download(f"{server.url}/moved", b"", 5, 0) == body("/ads")
    server.faults = [302] * 40
    with pytest.raises(DataError, match="answered 302"):
        download.download(f"{server.url}/moved", b"", 5, 0)


def test_the_environments_certificate_is_trusted(server, tmp_path, monkeypatch):
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    command = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test"
    options = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*command.split(), *options], check=True, capture_output=True)
    (context := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)).load_cert_chain(certificate, key)
    server.get_request = lambda: (context.wrap_socket(server.socket.accept()[0], True), ("", 0))
    url = server.url.replace("http", "https") + "/ads"
    with pytest.raises(download.HostSilent, match="certificate"):
        download.download(url, b"", 5, 0)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    assert download.download(url, b"", 5, 0) == body(url)


def test_the_fdics_count_goes_on_from_freds(server, add, dataset, read):
    add("fred", "DATE,USNUM\n2007-07-01,7300\n2007-10-01,7280\n")
    addition = Addition(dataset)
    assert fetch.fetch(addition, print, downloads=fetch.US[-1:], mirror=server.url) == []
    addition.save()
    assert read("population")["system"].tolist() == [7300, 7280, 4036]


def test_a_silent_host_is_given_up_on(server, dataset):
    server.faults = ["silence"] * 9
    failed, said = attempt(server, dataset, count=5, timeout=0.1, retries=0)
    assert len(failed) == 5
    assert "timed out" in said and said.count("not tried") == 2
    assert not dataset.exists()


@pytest.mark.parametrize(
    ("own", "after"), [((0.012, -0.011), [0.012, -0.011]), ((0.0101, -0.0098), [0.0101, -0.0099])]
)
def test_overwrite_revises_frenchs_market_and_spares_another(server, dataset, read, own, after):
    read("market", "date,return\n2008-01-02,{}\n2008-01-03,{}\n".format(*own))
    addition = Addition(dataset, overwrite=True)
    market = [item for item in fetch.US if item.name == "market"]
    assert fetch.fetch(addition, print, downloads=market, mirror=server.url) == []
    addition.save()
    assert read("market").to_dict("list") == {"return": after, "risk_free": [0.0001] * 2}
