from contextlib import contextmanager

import pytest

import mh_importer

try:
    import bpy
except ImportError:
    collect_ignore_glob = ["*"]


@pytest.fixture(autouse=True)
def empty_scene():
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    mh_importer.register()


@pytest.fixture
def said(monkeypatch):
    """The messages that operators report, by level."""
    from mh_importer.ui import base

    messages = {"INFO": [], "WARNING": []}
    collecting = base.collecting

    def into_messages(on_progress):
        with collecting(on_progress) as report:
            yield report
        messages["INFO"] += report.notes
        messages["WARNING"] += [warning for warning in report.warnings if "MakeHuman's `data`" not in warning]

    monkeypatch.setattr(base, "collecting", contextmanager(into_messages))
    return messages
