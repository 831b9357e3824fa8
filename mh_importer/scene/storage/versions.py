"""The version of the stored format. This module loads no numpy, since each file that is opened is checked."""

import json
from contextlib import suppress

from bpy.types import ID

FORMAT_VERSION = 3
KEY = "mh_importer"  # the custom property that holds a data-block's main record
FACE_SLIDERS = "mh_face"  # the property of an object that holds the mixer's sliders
METARIG = "mh_metarig"  # on the data of a Rigify rig that this add-on generated
UI_SCRIPT = "rig_ui"  # Rigify's own custom property on a rig, which gets the script of its panels saved and appended


def version_of(block: ID) -> int | None:
    """None if the data-block has no record that can be read."""
    with suppress(KeyError, TypeError, ValueError):
        return int(json.loads(block[KEY])["version"])
    return None
