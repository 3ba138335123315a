"""What the server refuses, and the shortcuts that start it."""

import configparser
import http.client
import io
import mimetypes
import shlex
import shutil
import socket
import subprocess
import sys
import time
from contextlib import closing
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

from assess.bundle import DATA, ROOT, SCENARIOS
from assess.errors import InputError
from assess.tables.sheets.decoding import MAX_BYTES
from assess.web.app import create_app
from assess.web.server import listen
from assess.web.shortcut import make_shortcut, shortcut


def status(address, method="GET", path="/", **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=20)
    connection.request(
        method, path, headers={name.replace("_", "-"): value for name, value in headers.items()}
    )
    return connection.getresponse().status


def test_it_answers_only_under_its_own_name(address):
    assert address.startswith("http://127.0.0.1:")
    assert status(address) == status(address, Origin=address.rstrip("/")) == 200
    assert status(address, Host=f"example.invalid:{urlsplit(address).port}") == 403
    for origin in ("http://example.invalid", "null", "http://127.0.0.1:1"):
        assert status(address, "POST", Origin=origin) == 403
    assert status(address, "POST", Sec_Fetch_Site="cross-site") == 403


def test_an_upload_is_refused_by_its_size_before_it_is_sent(address):
    assert status(address, "POST", Content_Length=str(MAX_BYTES + 2)) == 413


def test_a_port_in_use_says_so(address, command):
    outcome = command("serve", "--no-browser", "--port", urlsplit(address).port)
    assert (outcome.status, "is in use" in outcome.err) == (2, True)


@pytest.mark.skipif(sys.platform != "linux", reason="It imitates Windows with Linux's SO_REUSEPORT")
def test_a_port_in_use_is_refused_by_the_rules_of_windows(monkeypatch):
    """There, SO_REUSEADDR lets a second socket bind a port on which another listens."""
    monkeypatch.setattr(socket, "SO_REUSEADDR", socket.SO_REUSEPORT)
    monkeypatch.setattr(socket, "os", SimpleNamespace(name="nt"))
    first, address = listen(0, "en")
    with closing(first), pytest.raises(InputError, match="is in use"):
        listen(urlsplit(address).port, "en")


def test_the_script_has_its_type_whatever_the_registry_of_windows_says(monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_: ("text/plain", None))
    with create_app().test_client().get("/static/drop.js") as script:
        assert (script.status_code, script.mimetype) == (200, "text/javascript")


@pytest.mark.parametrize(("lang", "cause"), [("en", "more than 400 files"), ("es", "más de 400 archivos")])
def test_too_many_files_are_not_called_too_large(lang, cause):
    client = create_app(lang).test_client()

    def upload(count):
        files = [(io.BytesIO(b"a"), f"{i}.csv") for i in range(count)]
        return client.post("/", data={"files": files, "pasted": ""})

    assert upload(400).status_code == 303
    refused = upload(450)
    assert (refused.status_code, cause in refused.text) == (413, True)
    large = client.post(
        "/", content_type="multipart/form-data", environ_overrides={"CONTENT_LENGTH": str(MAX_BYTES + 1)}
    )
    assert (large.status_code, cause in large.text) == (413, False)


WITHOUT_TEMPORARY_FILES = """
import tempfile
from assess.cli import main
tempfile.TemporaryFile = None
main(["serve", "--no-browser"])
"""


def test_a_large_upload_touches_no_temporary_file():
    table = b"Stock,Year,Mortality\n" + b"Eastern spinner,2024,5\n" * 100_000
    boundary, body = encode_multipart({"files": FileStorage(io.BytesIO(table), "large.csv")})
    command = [sys.executable, "-c", WITHOUT_TEMPORARY_FILES]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as server:
        try:
            connection = http.client.HTTPConnection(urlsplit(server.stdout.readline()).netloc, timeout=20)
            connection.request(
                "POST", "/", body, {"Content-Type": f"multipart/form-data; boundary={boundary}"}
            )
            assert connection.getresponse().status == 303
        finally:
            server.kill()


def test_no_request_opens_a_path_or_loads_a_scenario():
    client, secret = create_app().test_client(), str(DATA / "published" / "limits_2009.csv")
    assert client.get("/static/../app.py").status_code == 404
    table = b"Stock,Year,Mortality\nEastern spinner,2024,5\n"
    here = client.post("/", data={"files": (io.BytesIO(table), secret)}).location
    shown = client.post(here, data={"limits": secret}, follow_redirects=True).text
    assert ("Limits 1999" in shown, str(DATA) in shown, "Limits limits_2009" in shown) == (True, False, False)
    for answer in (b"extends: " + bytes(SCENARIOS / "standard.yaml"), b"model: mine.py"):
        refused = client.post(
            "/", data={"files": [(io.BytesIO(answer), "a.yaml"), (io.BytesIO(table), "a.csv")]}
        )
        assert (refused.status_code, "unknown key" in refused.text) == (400, True)
    for answer in ("[]", "{", '{"column": {"a": 1}}', '{"path": "x"}'):
        assert client.post(here, data={"answer": answer}).status_code == 400


def test_shortcuts_quote_an_awkward_path():
    program = "/José's 100% $tools/python"
    assert shlex.split(shortcut([program, "-m"], "darwin")[1].splitlines()[-1]) == ["exec", program, "-m"]
    entry = configparser.ConfigParser(interpolation=None)
    entry.read_string(shortcut([program, "-m"], "linux")[1])
    assert entry["Desktop Entry"]["Exec"].startswith('sh -c "exec ')
    lines = shortcut([r"C:\José 100%\python.exe", "-m"], "win32")[1].split("\r\n")
    assert lines[2:4] == ["chcp 65001 >nul", r'"C:\José 100%%\python.exe" -m']


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("gio"), reason="It needs GLib's launcher")
@pytest.mark.parametrize("name", ["100%", "%f %u", 'José\'s $HOME `a` "b" c\\d e=f'])
def test_a_linux_desktop_starts_the_shortcut_from_an_awkward_path(tmp_path, name):
    program, started = tmp_path / name, tmp_path / "started"
    program.write_text('#!/bin/sh\necho "$@" > part && mv part started\n')
    program.chmod(0o755)
    entry = shortcut([str(program), "-m", "assess"], "linux")[1]
    (tmp_path / "a.desktop").write_text(entry.replace("Terminal=true", "Terminal=false"), "utf-8")
    subprocess.run(["gio", "launch", tmp_path / "a.desktop"], cwd=tmp_path, check=True)
    deadline = time.monotonic() + 20
    while not started.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    assert started.read_text() == "-m assess\n"


@pytest.mark.skipif(sys.platform == "win32", reason="It runs a shell script")
def test_a_shortcut_starts_the_page_and_overwrites_only_itself(tmp_path, command, monkeypatch):
    monkeypatch.setenv("BROWSER", "true")
    file = make_shortcut(tmp_path, "es", "darwin")
    with subprocess.Popen([file], stdout=subprocess.PIPE, text=True, cwd=tmp_path) as server:
        address = server.stdout.readline().strip()
        answered = status(address)
        server.kill()
    assert (address[-8:], answered) == ("?lang=es", 200)
    assert command("shortcut", tmp_path).status == command("shortcut", tmp_path).status == 0
    for each in tmp_path.iterdir():
        each.write_text("mine")
    assert command("shortcut", tmp_path).status == 2
