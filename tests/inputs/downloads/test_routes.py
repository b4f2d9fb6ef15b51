"""Redirects, proxies and certificates. Every address here leads to a server of the test's own, on loopback."""

import shutil
import ssl
import subprocess
from base64 import b64encode

import pytest

import factorcli
from tests.inputs.downloads.helpers import ADDRESS, CSV, sha256
from tests.mirror import Reply, Server


def moved(location):
    return Reply(status=302, headers={"Location": location})


def test_a_redirect_goes_through_the_mirror_and_the_login_only_to_its_own_host(server):
    with Server(lambda path: CSV) as other:
        elsewhere = f"127.0.0.1:{other.server_port}"
        server.script += [moved("new.csv"), moved(f"https://{elsewhere}/blob?signature=1"), CSV]
        entry = factorcli.inspect("https://ann:p%2Fw@data.invalid/returns.csv").inputs[0]
    assert server.paths == ["/data.invalid/returns.csv", "/data.invalid/new.csv", f"/{elsewhere}/blob?signature=1"]
    login = f"Basic {b64encode(b'ann:p/w').decode()}"
    assert [headers["Authorization"] for _, headers in server.requests] == [login, login, None]
    assert (entry["address"], entry["sha256"], other.paths) == (ADDRESS, sha256(CSV), [])


def test_a_login_may_be_kept_in_netrc(server, monkeypatch, write):
    monkeypatch.setenv("NETRC", str(write("machine 127.0.0.1 login ann password pw", "netrc")))
    factorcli.inspect("french:ff5")
    assert server.requests[0][1]["Authorization"] == f"Basic {b64encode(b'ann:pw').decode()}"


def test_a_redirect_away_from_https_is_refused(server):
    with Server(lambda path: CSV) as other:
        server.script.append(moved(f"{other.address}/r.csv"))
        with pytest.raises(factorcli.DataError, match="not https"):
            factorcli.inspect(ADDRESS)
    assert not other.paths


def test_the_proxy_follows_the_usual_variables(server, monkeypatch):
    server.script.append(CSV)
    with Server(lambda path: CSV) as proxy:
        monkeypatch.setenv("http_proxy", f"http://ann:hunter2@127.0.0.1:{proxy.server_port}")
        factorcli.inspect(ADDRESS)
        assert not proxy.paths
        monkeypatch.delenv("no_proxy")
        factorcli.inspect(ADDRESS, refresh=True)
        assert proxy.paths == [f"{server.address}/data.invalid/returns.csv"]
    with pytest.raises(factorcli.DataError, match=r"^(?!.*hunter2).*the proxy cannot be reached"):
        factorcli.inspect("french:ff5")


@pytest.mark.skipif(not shutil.which("openssl"), reason="there is no openssl to make a certificate")
@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"])
def test_a_certificate_is_verified_against_those_that_are_named(server, monkeypatch, variable):
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key.pem -out cert.pem"
    subject = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(["openssl", *request.split(), *subject.split()], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain("cert.pem", "key.pem")
    with Server(lambda path: CSV, tls) as secure:
        monkeypatch.setenv("FACTORCLI_MIRROR", secure.address)
        with pytest.raises(factorcli.DataError, match="could not be verified"):
            factorcli.inspect(ADDRESS)
        monkeypatch.setenv(variable, "absent.pem")
        with pytest.raises(factorcli.DataError, match=f"{variable} names absent.pem"):
            factorcli.inspect(ADDRESS)
        monkeypatch.setenv(variable, "cert.pem")
        assert factorcli.inspect(ADDRESS).inputs[0]["sha256"] == sha256(CSV)
