"""Earlier releases saved a Rigify rig without the script for its panels, and its widgets in no collection."""

from collections.abc import Iterable
from functools import partial

from bpy.types import Object

from ..blender.transaction import on_commit, set_custom
from ..character.rigify_bones import GENERATED
from ..rigify.accessories import attach_accessories, delete_unused_accessories, widgets_of
from ..rigify.generate import generate
from ..rigify.metarig import single_user_metarig
from ..storage.versions import UI_SCRIPT


def restore_ui_scripts(rigs: Iterable[Object]) -> None:
    """Only Rigify can write the script, so it generates a draft. The rig itself is not touched."""
    drafts: dict[str, Object] = {}  # rigs with the same bones share a script, as copies of a rig do
    for rig in rigs:
        metarig = single_user_metarig(rig)
        bones = rig.data[GENERATED]
        if bones not in drafts:
            drafts[bones] = generate(metarig)
            on_commit(partial(delete_unused_accessories, widgets_of(drafts[bones]), ()))
        draft = drafts[bones]
        set_custom(rig.data, "rig_id", draft.data["rig_id"])  # by which the script knows its rig
        attach_accessories(rig, draft[UI_SCRIPT])
