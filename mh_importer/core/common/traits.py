"""What random people can be narrowed by. The interface needs it before any data is loaded."""

from collections.abc import Mapping, Sequence

from .errors import excerpt

Ranges = Mapping[str, Sequence[float]]
# The usual range, and the widest. Age is in years, percentiles are among real people, and the others are
# as on MakeHuman's sliders.
TRAITS = {
    "age": ((5.0, 85.0), (1.0, 90.0)),
    "gender": ((0.0, 1.0), (0.0, 1.0)),
    "height": ((0.38, 0.68), (0.0, 1.0)),
    "muscle": ((0.15, 0.9), (0.0, 1.0)),
    "weight": ((0.15, 1.0), (0.0, 1.0)),
    "height_percentile": ((0.0, 100.0), (0.0, 100.0)),
    "bmi_percentile": ((0.0, 100.0), (0.0, 100.0)),
    "african": ((0.0, 1.0), (0.0, 1.0)),
    "asian": ((0.0, 1.0), (0.0, 1.0)),
    "caucasian": ((0.0, 1.0), (0.0, 1.0)),
}
REAL = "real"
SLIDERS = "sliders"  # which is the same as none
POPULATIONS = (SLIDERS, REAL)  # where random people get their sizes from
ETHNICITIES = ("african", "asian", "caucasian")
# The ranges that take the place of the sliders' in a population.
PERCENTILES = {"height": "height_percentile", "weight": "bmi_percentile"}
_ROUNDING = 1e-6  # by which shares may miss a sum of 1


def idle_traits(population: str) -> list[str]:
    """Those whose ranges change nothing in this population."""
    return list(PERCENTILES if population == REAL else PERCENTILES.values())


def range_fault(ranges: Ranges) -> str:
    """What is wrong with these ranges, or nothing."""
    for name, (low, high) in ranges.items():
        if name not in TRAITS:
            return f"{excerpt(name)} is none of {', '.join(TRAITS)}."
        _, (least, most) = TRAITS[name]
        if not least <= low <= high <= most:
            return f"The range of {name} must go upwards, within {least:g} to {most:g}."
    shares = [ranges.get(name, (0, 1)) for name in ETHNICITIES]
    least_total = sum(low for low, _ in shares)
    most_total = sum(high for _, high in shares)
    if least_total > 1 + _ROUNDING or most_total < 1 - _ROUNDING:
        return "The shares of ancestry must be able to add up to 1."
    return ""
