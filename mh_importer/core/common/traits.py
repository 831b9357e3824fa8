"""What random people can be narrowed by. The interface needs it before any data is loaded."""

from collections.abc import Mapping, Sequence

from .errors import excerpt

Ranges = Mapping[str, Sequence[float]]
# The usual range, and the widest. Age is in years, and the others are as on MakeHuman's sliders.
TRAITS = {
    "age": ((5.0, 85.0), (1.0, 90.0)),
    "gender": ((0.0, 1.0), (0.0, 1.0)),
    "height": ((0.38, 0.68), (0.0, 1.0)),
    "muscle": ((0.15, 0.9), (0.0, 1.0)),
    "weight": ((0.15, 1.0), (0.0, 1.0)),
    **dict.fromkeys(("african", "asian", "caucasian"), ((0.0, 1.0), (0.0, 1.0))),
}


def range_fault(ranges: Ranges) -> str:
    for name, (low, high) in ranges.items():
        if name not in TRAITS:
            return f"{excerpt(name)} is none of {', '.join(TRAITS)}."
        least, most = TRAITS[name][1]
        if not least <= low <= high <= most:
            return f"The range of {name} must go upwards, within {least:g} to {most:g}."
    lows, highs = zip(*(ranges.get(name, (0, 1)) for name in ("african", "asian", "caucasian")), strict=True)
    return (
        ""
        if sum(lows) <= 1 + 1e-6 and sum(highs) >= 1 - 1e-6
        else "The shares of ancestry must be able to add up to 1."
    )
