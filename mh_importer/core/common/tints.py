"""A colour that takes the place of a picture's own."""

from collections.abc import Mapping, Sequence

from .records import record

# The parts of a suit.
TOP = 0  # or the whole, of what has one part
BOTTOM = 1

SKIN_KIND = "skin"  # as if the body were a kind of asset


@record
class Tint:
    color: tuple[float, ...]  # linear
    factor: float = 1.0  # how far it takes the place of the old one
    is_plain: bool = False  # whether the picture's pattern goes too

    def over(self, color: Sequence[float]) -> tuple[float, ...]:
        """What this makes of a colour."""
        return tuple(old + (new - old) * self.factor for old, new in zip(color, self.color, strict=True))


Tints = Mapping[int, Tint]  # by part
