"""Against a server of the tests' own on localhost, with files and hashes of their own."""

import hashlib
import signal
import threading
import time
from concurrent.futures import CancelledError
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from mh_importer import cli
from mh_importer.core.common.errors import MakeHumanError
from mh_importer.core.common.report import collecting
from mh_importer.core.library import download
from mh_importer.core.library.background_download import start_download
from mh_importer.core.library.search import open_library

CONTENTS = {name: f"contents of {name}".encode() for name in download.FILES}
LAST = list(CONTENTS)[-1]


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    """What it serves, which a test may change."""
    served = dict(CONTENTS)
    if hasattr(signal, "SIGPIPE"):  # in Blender's program, a client that hangs up would end the tests
        signal.signal(signal.SIGPIPE, signal.SIG_IGN)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            answer = served.get(self.path[1:])
            self.send_response(200 if answer else 404)
            if isinstance(answer, bytes):
                self.send_header("Content-Length", len(answer))
            self.end_headers()
            with suppress(OSError):
                for piece in [answer or b""] if answer != "slowly" else [b"."] * 50:
                    self.wfile.write(piece)
                    time.sleep(0.05)

        def log_message(self, *_):
            pass

    monkeypatch.setattr(download, "FILES", {name: hashlib.sha256(data).hexdigest() for name, data in CONTENTS.items()})
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for name, value in (
            ("MH_IMPORTER_MIRROR", f"http://127.0.0.1:{server.server_port}"),
            ("no_proxy", "*"),
            ("XDG_DATA_HOME", str(tmp_path)),
        ):
            monkeypatch.setenv(name, value)
        yield served
        server.shutdown()


def test_the_files_arrive_in_a_folder_that_is_searched(mirror):
    assert cli.run(["--get-data"]) == 0
    assert [path.read_bytes() for path in open_library().file_set("rigs", "default_weights.mhw")] == list(
        CONTENTS.values()
    )[:1]
    mirror.clear()
    assert cli.run(["--get-data"]) == 0


@pytest.mark.parametrize(
    ("answer", "message"), [(None, "Not Found"), (b"other", "checksum"), ("slowly", "seconds|timed out")]
)
def test_a_failure_leaves_nothing_and_tells_the_way_by_hand(mirror, monkeypatch, tmp_path, answer, message):
    monkeypatch.setattr(download, "TOTAL_SECONDS", 1.5)
    mirror[LAST] = answer
    with pytest.raises(MakeHumanError, match=f"({message}).*by hand"):
        download.download_data(tmp_path / "library")
    assert not list(tmp_path.iterdir())


def test_a_download_says_where_the_files_went(mirror, tmp_path):
    with collecting() as report:
        download.download_data(tmp_path / "library")
    assert str(tmp_path / "library") in report.notes[-1]


def test_in_the_background_it_tells_its_progress_and_writes_nothing(mirror, tmp_path):
    running = start_download(tmp_path / "library")
    assert running.files.result(timeout=10) == CONTENTS
    assert running.shares == pytest.approx([0, 1 / 3, 2 / 3, 1]) and not list(tmp_path.iterdir())


def test_in_the_background_it_stops_within_a_file(mirror, tmp_path):
    mirror[LAST] = "slowly"
    running = start_download(tmp_path / "library")
    while len(running.shares) <= len(CONTENTS) and not running.files.done():
        time.sleep(0.01)
    running.unwanted.set()
    assert isinstance(running.files.exception(timeout=1), CancelledError)
