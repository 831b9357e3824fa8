"""The sliders as the Body panel lists them."""

from collections.abc import Callable, Sequence
from functools import cache

from ..core.common.records import record
from ..core.library.search import Library
from ..core.model.slider_search import matching_sliders
from ..core.model.slider_texts import text_of, tooltip_of
from ..core.model.sliders import Slider, sliders_for
from ..scene.editing.sliders import target_finder
from .sliders import BodyValues


@record
class SliderRow:
    """A slider as the panel draws it."""

    slider: Slider
    label: str
    low: str  # the names of its ends
    high: str


def slider_rows(
    shape: BodyValues, custom: Sequence[str], search: str, is_symmetric: bool
) -> dict[str, list[SliderRow]]:
    """The sliders that match the search, by section."""
    sliders = sliders_for(shape.values, custom)
    if is_symmetric:
        sliders = [slider for slider in sliders if slider.side != "right"]  # the left one stands for both
    sections: dict[str, list[SliderRow]] = {}
    for slider in matching_sliders(sliders, search, is_symmetric):
        text = text_of(slider, is_symmetric)
        row = SliderRow(slider, text.label, text.low, text.high)
        sections.setdefault(slider.section, []).append(row)
    return sections


def slider_tooltips(sliders: Sequence[Slider], is_symmetric: bool, library: Callable[[], Library]) -> list[str]:
    """This reads the files of custom targets, so it is not for use while drawing."""
    find_target = target_finder(cache(library))
    return [tooltip_of(slider, is_symmetric, find_target) for slider in sliders]
