import hashlib
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from admmlab import AdmmlabError
from admmlab._catalogue import files
from admmlab._catalogue.suites import suite_entries
from admmlab._commands.data import main

FAP = [entry.file for entry in suite_entries("fap")]


class Origin(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        body = self.server.bodies.get(self.path)
        if body is None:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:3] if self.path == self.server.cut_short else body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def origin(monkeypatch):
    """A loopback server in the place of the real host. Each file of the fap suite holds its own name."""
    with HTTPServer(("127.0.0.1", 0), Origin) as server:
        monkeypatch.setattr(files, "HOST", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        server.asked, server.bodies, server.cut_short = [], {}, None
        for name in FAP:
            stand_in = replace(files.data_files()[name], sha256=hashlib.sha256(name.encode()).hexdigest())
            monkeypatch.setitem(files.data_files(), name, stand_in)
            server.bodies[address(name)] = name.encode()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def address(name):
    return files.data_files()[name].url.removeprefix(files.HOST)


def download(folder):
    return main(["download", "fap", "--data-dir", str(folder)])


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_text() for path in folder.rglob("*") if path.is_file()}


def test_downloads_each_file_once_from_its_pinned_commit(origin, tmp_path):
    assert download(tmp_path) == download(tmp_path) == main(["check", "fap", "--data-dir", str(tmp_path)]) == 0
    assert contents(tmp_path) == {name: name for name in FAP}
    assert len(origin.asked) == len(FAP)
    assert origin.asked[-1].startswith("/vsdp/DIMACS/a1a14d10e2e75c7243440bdf140db27d8db6b1ce/")


def test_downloaded_files_are_as_readable_as_any_other(tmp_path):
    download(tmp_path)
    (tmp_path / "other").touch()
    assert (tmp_path / FAP[0]).stat().st_mode == (tmp_path / "other").stat().st_mode


def test_a_changed_or_vanished_origin_costs_only_its_own_file(origin, tmp_path, capsys):
    origin.bodies[address(FAP[0])] = b"something else"
    del origin.bodies[address(FAP[1])]
    with pytest.raises(AdmmlabError, match="2 of 12 files"):
        download(tmp_path)
    assert contents(tmp_path) == {name: name for name in FAP[2:]}
    printed = capsys.readouterr().out
    assert "has another SHA-256" in printed
    assert "404" in printed


def test_a_broken_connection_leaves_no_part_of_a_file_and_can_be_resumed(origin, tmp_path):
    origin.cut_short = address(FAP[1])
    with pytest.raises(AdmmlabError, match=r"cannot download .*fap02"):
        download(tmp_path)
    assert list(contents(tmp_path)) == FAP[:1]
    origin.cut_short = None
    assert download(tmp_path) == 0


def test_a_users_own_file_is_reported_and_kept(tmp_path, capsys):
    (tmp_path / "fap").mkdir()
    (tmp_path / FAP[0]).write_text("my edit")
    with pytest.raises(AdmmlabError, match="1 of 12 files"):
        download(tmp_path)
    assert contents(tmp_path)[FAP[0]] == "my edit"
    assert f"{FAP[0]}: wrong SHA-256" in capsys.readouterr().out


def test_listing_counts_the_files_present_and_fetches_nothing(origin, tmp_path, capsys):
    (tmp_path / "fap").mkdir()
    (tmp_path / FAP[0]).touch()
    main(["--data-dir", str(tmp_path)])
    main(["list", "speed_panel", "--data-dir", str(tmp_path)])
    printed = capsys.readouterr().out
    assert "1 of 12" in printed
    assert "complement=true" in printed
    assert origin.asked == []


def test_bad_arguments_are_refused(tmp_path):
    with pytest.raises(AdmmlabError, match="unknown suite 'fab'"):
        main(["download", "fab", "--data-dir", str(tmp_path)])
    (tmp_path / "fap").touch()
    with pytest.raises(AdmmlabError, match="is not a folder"):
        download(tmp_path / "fap")
    with pytest.raises(AdmmlabError, match="cannot write"):
        download(tmp_path)
