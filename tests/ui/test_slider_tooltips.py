import shutil

import bpy
import pytest
from samples import EARS, write
from scenes import new_body, ops

import mh_importer
from mh_importer.core.model.sliders import Slider, bundled_sliders
from mh_importer.operations.overview import character_of
from mh_importer.operations.sliders import body_values_of
from mh_importer.ui.library_index import library_index
from mh_importer.ui.sliders import BodySlider, _tooltips


def properties_of(*sliders):
    """As after two redraws, with the timer between them."""
    for slider in sliders:
        _tooltips.property_of(slider, True)
    _tooltips.add_wanted()
    return [BodySlider.bl_rna.properties[_tooltips.property_of(slider, True)] for slider in sliders]


def test_each_slider_gets_a_property_with_its_tooltip_and_limits():
    sliders = bundled_sliders()
    properties = dict(zip(sliders, properties_of(*sliders.values()), strict=True))
    assert len({each.description for each in properties.values()}) == len(sliders)
    assert properties["head/head-oval"].hard_min == 0 and properties["macrodetails/Age"].default == 0.5

    character = character_of(new_body())
    item = bpy.context.window_manager.mh_body.sliders.add()
    item.name = "stomach/stomach-pregnant-decr|incr"
    assert "belly" in properties[item.name].description
    setattr(item, properties[item.name].identifier, -0.5)
    assert body_values_of(character).values["stomach/stomach-pregnant-decr"] == 0.5


def test_enabling_makes_none_of_them_and_they_come_back():
    age = bundled_sliders()["macrodetails/Age"]
    identifier = properties_of(age)[0].identifier
    mh_importer.unregister()
    mh_importer.register()
    assert identifier not in BodySlider.bl_rna.properties
    assert "baby" in properties_of(age)[0].description


@pytest.fixture
def custom(tmp_path, monkeypatch):
    monkeypatch.setenv("MH_IMPORTER_PATH", str(tmp_path))
    (tmp_path / "custom").mkdir()
    yield tmp_path / "custom"
    library_index.clear()


def test_a_custom_target_is_described_by_what_it_moves(custom):
    shutil.copy(EARS, custom / "a.target")
    write(custom / "helper.target", "19000 0 0.1 0")
    write(custom / "broken.target", "5 0 x 0")
    ops.scan_library()
    sliders = [Slider(f"custom/{name}", "Custom") for name in ("a", "helper", "broken", "missing")]
    ears, helper, broken, missing = (each.description for each in properties_of(*sliders))
    assert "16 mm, mostly at the ears" in ears and "leaves the skin" in helper
    assert "broken.target, line 1" in broken and "no library folder" in missing

    write(custom / "a.target", "5 0 0.3 0")
    ops.scan_library()
    assert "30 mm" in properties_of(sliders[0])[0].description
