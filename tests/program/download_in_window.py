"""Runs in Blender's window, with the extension enabled, against a server of its own on localhost."""

import hashlib
import os
import signal
import sys
import tempfile
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib import import_module
from pathlib import Path

import bpy

sys.path.append(str(Path(__file__).resolve().parents[2] / "scripts"))

from window import play, window

ADD_ON = "bl_ext.user_default.mh_importer"
NAME, HALF = "poseunits/sample.txt", b"half of a file"
LIBRARY = Path(tempfile.mkdtemp())
MOST_STEPS = 30
may_finish = threading.Event()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Length", 2 * len(HALF))
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(HALF)
            may_finish.wait()
            self.wfile.write(HALF)

    def log_message(self, *_):
        pass


def serve():
    if hasattr(signal, "SIGPIPE"):  # a client that hangs up would end Blender
        signal.signal(signal.SIGPIPE, signal.SIG_IGN)
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    os.environ.update(MH_IMPORTER_MIRROR=f"http://127.0.0.1:{server.server_port}", no_proxy="*")
    import_module(f"{ADD_ON}.core.library.download").FILES = {NAME: hashlib.sha256(2 * HALF).hexdigest()}
    import_module(f"{ADD_ON}.operations.downloads").install_library = lambda: LIBRARY


def click():
    return bpy.ops.mh_importer.get_makehuman_data("INVOKE_DEFAULT")


def until_it_ends():
    for _ in range(MOST_STEPS):
        yield
        if not window().modal_operators:
            return
    raise AssertionError("the download goes on")


def steps():
    serve()
    assert click() == {"RUNNING_MODAL"}
    yield
    assert click() == {"CANCELLED"}
    window().event_simulate("ESC", "PRESS")
    yield from until_it_ends()
    may_finish.set()
    yield
    assert not list(LIBRARY.iterdir())

    assert click() == {"RUNNING_MODAL"}
    yield from until_it_ends()
    assert (LIBRARY / NAME).read_bytes() == 2 * HALF

    (LIBRARY / NAME).unlink()
    assert bpy.ops.mh_importer.get_makehuman_data() == {"FINISHED"} and (LIBRARY / NAME).exists()

    (LIBRARY / NAME).unlink()
    may_finish.clear()
    click()
    bpy.ops.wm.read_homefile(use_empty=True)
    may_finish.set()
    yield from until_it_ends()
    assert not (LIBRARY / NAME).exists()
    print("The download passed")


play(steps())
