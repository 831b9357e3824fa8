"""What each budget allows, and telling how an export compares."""

from ..common.records import record
from ..common.report import count, note, warn


@record
class Budget:
    name: str
    triangles: int
    meshes: int
    materials: int
    bytes: int
    atlas_size: int  # pixels along a side of the opaque atlas's colours


LIMITS = {
    "desktop": Budget("desktop", 32_000, 2, 3, 6_000_000, atlas_size=2048),
    "mobile": Budget("mobile", 15_000, 2, 2, 3_000_000, atlas_size=1024),
}
_SINGULARS = {"triangles": "triangle", "meshes": "mesh", "materials": "material"}


def tell_counts(budget: Budget, counts: dict[str, int]) -> None:
    """Report the counts, which are named as the budget's limits are, and by how much any is too high."""
    count(counts)
    *others, last = (
        f"{number:,} {_SINGULARS.get(name, name) if number == 1 else name}" for name, number in counts.items()
    )
    note(f"The export has {', '.join(others)} and {last}.")
    for name, number in counts.items():
        limit = getattr(budget, name)
        if number > limit:
            warn(f"The {budget.name} budget allows {limit:,} {name}, and the export has {number - limit:,} more.")
