"""How hair, brows and lashes differ. Lengths are in decimetres, on a head of the base mesh's size."""

from dataclasses import replace

from ..common.records import record

MM = 0.01


@record
class Style:
    guides: int  # paths that are traced, and that the strands share
    step: float  # between the points of a path
    reach: float  # the most that a path runs each way from where it starts
    spacing: float  # between the points of a strand
    radius: float
    tip: float  # the radius at the tip, as a share of `radius`
    taper: float  # the share of a strand's length over which it thins
    cover: float  # how many times over the strands would cover what is opaque of the cards
    most_per_guide: float
    alpha_limits: tuple[float, float]  # each path ends at an alpha of its own between these
    flow_blur: int  # pixels, in a picture of 512
    spread: float  # of the strands around their guide
    lift: float  # of the highest lock, off the cards
    clumping: float = 0.85  # the most of a lock's spread that is gone at its tip
    wave: float = 0.0  # how far a lock wanders from its path
    strays: float = 0.0  # the share of strands that leave their lock
    trim: float = 0.0  # the most that a strand is shorter than its guide at each end, as a share
    most_points: float = 450_000  # of all strands; beyond that they get fewer and thicker


HAIR = Style(
    guides=3200,
    step=5 * MM,
    reach=500 * MM,
    spacing=13 * MM,
    radius=0.075 * MM,
    tip=0.2,
    taper=0.3,
    cover=5.0,
    most_per_guide=20,
    alpha_limits=(0.1, 0.8),
    flow_blur=4,
    spread=1.3 * MM,
    lift=5 * MM,
    wave=0.8 * MM,
    strays=0.03,
    trim=0.3,
)
BROWS = Style(
    guides=3000,
    step=0.9 * MM,
    reach=3.6 * MM,
    spacing=1.8 * MM,
    radius=0.04 * MM,
    tip=0.15,
    taper=0.7,
    cover=2.0,
    most_per_guide=2,
    alpha_limits=(0.02, 0.15),
    flow_blur=4,
    spread=0.12 * MM,
    lift=0.9 * MM,
    wave=0.2 * MM,
)
LASHES = Style(
    guides=1500,
    step=0.5 * MM,
    reach=14 * MM,
    spacing=1.5 * MM,
    radius=0.05 * MM,
    tip=0.1,
    taper=0.8,
    cover=1.3,
    most_per_guide=2,
    alpha_limits=(0.03, 0.2),
    flow_blur=5,
    spread=0.12 * MM,
    lift=0.3 * MM,
    wave=0.2 * MM,
)
STYLES = {"hair": HAIR, "eyebrows": BROWS, "eyelashes": LASHES}  # by the kind of asset


def at_density(style: Style, density: float) -> Style:
    """More strands are thinner, and cover as much."""
    return replace(
        style,
        radius=style.radius / density,
        most_per_guide=style.most_per_guide * density,
        most_points=style.most_points * density,
    )


def tousled(style: Style) -> Style:
    return replace(style, reach=22 * MM, spacing=9 * MM)


def undercoat(style: Style) -> Style:
    """Short hair that lies flat below the rest."""
    return replace(style, reach=18 * MM, lift=0, strays=0, clumping=0, trim=0, most_points=0.3 * style.most_points)
