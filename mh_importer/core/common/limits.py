"""The largest input that is accepted. Each limit is far above real use; docs/limits.md lists them."""

from pathlib import Path

from .errors import FileError

FILE_BYTES = 64 << 20
ANIMATION_BYTES = 512 << 20  # an .fbx or a .glb may hold meshes and pictures too
UNPACKED_BYTES = 256 << 20
LINES = 3_000_000
KEYWORD_LINES = 20_000
NUMBERS = 16_000_000
JSON_VALUES = 8_000_000
NESTING = 200
VERTICES = 500_000
CORNERS = 3_000_000
BONES = 2_000
NODES = 10_000
CLIPS = 1_000
GROUPS = 5_000
COLUMNS = 1_000
FRAMES = 50_000
FRAME_SECONDS = 2
MOTION_SECONDS = 3_600
JOINT_FRAMES = 5_000_000
WORN_ASSETS = 200
PACK_FILES = 20_000
PACK_BYTES = 4 << 30
PACK_FILE_BYTES = 256 << 20
MAGNITUDE = 1e6


def enforce(path: Path, count: int, limit: int, what: str, place: str = "") -> None:
    if count > limit:
        raise FileError(path, f"{count:,} {what} are more than the limit of {limit:,}.", place)
