import subprocess
import sys

from samples import LIBRARY, ROOT, quad_asset


def check(*arguments):
    code = "import sys; sys.modules['bpy'] = None; from mh_importer.cli import main; main()"
    command = [sys.executable, "-c", code, "--check", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)


def test_checking_needs_no_blender(tmp_path):
    good, bad = check(LIBRARY), check(quad_asset(tmp_path, rows="1\n2\n3\n99999\n"))
    assert (good.returncode, bad.returncode) == (0, 1)
    assert "shirt.mhclo: ok" in good.stdout and "line 9: vertex 99999" in bad.stdout


def test_strict_checking_fails_on_warnings(tmp_path):
    path = quad_asset(tmp_path)
    assert (check(path).returncode, check(path, "--strict").returncode) == (0, 1)
