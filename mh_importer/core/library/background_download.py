"""The download on a thread of its own, so that a window stays alive. The thread only fetches, and writes no file."""

import threading
from concurrent.futures import CancelledError, Future
from dataclasses import field
from pathlib import Path

from ..common.records import record
from .download import fetch_data


@record
class Download:
    files: Future[dict[str, bytes]] = field(default_factory=Future)
    shares: list[float] = field(default_factory=lambda: [0.0])  # how much had come at each step
    unwanted: threading.Event = field(default_factory=threading.Event)  # set it to stop the thread


def start_download(library: Path) -> Download:
    download = Download()

    def on_progress(share: float) -> None:
        if download.unwanted.is_set():
            raise CancelledError
        download.shares.append(share)

    def fetch() -> None:
        try:
            download.files.set_result(fetch_data(library, on_progress))
        except Exception as error:  # it is raised again for whoever asks for the files
            download.files.set_exception(error)

    threading.Thread(target=fetch, daemon=True).start()  # Blender must not wait for a silent server when it quits
    return download
