import subprocess
from types import SimpleNamespace

from mh_importer.cli import workers

NEW_PROCESS_GROUP = 0x200


def test_on_windows_a_worker_gets_a_process_group_of_its_own(monkeypatch, tmp_path):
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32", executable="python"))
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", NEW_PROCESS_GROUP, raising=False)
    monkeypatch.setattr(subprocess, "Popen", lambda _, **options: options)
    options = workers._Worker(in_blender=False, is_verbose=False, temp_folder=str(tmp_path))._start()
    assert options["creationflags"] == NEW_PROCESS_GROUP
