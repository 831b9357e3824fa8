import bpy
from bpy.props import StringProperty

from mh_importer.operations.libraries import user_library


def test_the_folders_in_mpfbs_preferences_are_searched(tmp_path, monkeypatch):
    class MpfbPreferences(bpy.types.AddonPreferences):
        bl_idname = "mpfb"
        mpfb_user_data: StringProperty(default="~/own")
        mh_user_data: StringProperty(default=f" {tmp_path}/makehuman ")
        mpfb_second_root: StringProperty(default="~/second")

    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    folders = [tmp_path / name for name in ("own/data", "makehuman", "second")]
    for folder in folders:
        folder.mkdir(parents=True)
    add_ons = bpy.context.preferences.addons
    add_ons.new().module = "mpfb"
    bpy.utils.register_class(MpfbPreferences)
    try:
        assert list(user_library().folders[-4:-1]) == folders
    finally:
        add_ons.remove(add_ons["mpfb"])
        bpy.utils.unregister_class(MpfbPreferences)
