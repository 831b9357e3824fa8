"""What an export can be asked for. The interface needs it before any data is loaded."""

from .file_kinds import BAKED_SIZE
from .records import record

ENGINES = ("godot", "unity", "unreal", "talkinghead")
BUDGETS = ("desktop", "mobile")


@record
class ExportSettings:
    max_weights: int = 0  # of a vertex; 0 is no limit
    texture_size: int = BAKED_SIZE
    engine: str = ""
    budget: str = ""
