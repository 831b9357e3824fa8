"""Playing animations from any source."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import bpy

from ..core.common.errors import FileError, MakeHumanError, counted, excerpt, listing
from ..core.common.file_kinds import MOTION_SUFFIXES
from ..core.common.report import note, progress, warn
from ..core.formats.bvh import Bvh
from ..core.formats.detect import by_kind, file_kind, read_motion
from ..core.library.search import Library
from ..core.poses.file_motions import AnyPose
from ..core.poses.sampled_skeletons import as_bvh, held
from ..scene.animation.body_poses import apply_pose, frames_for
from ..scene.animation.imported_clips import read_clips
from ..scene.animation.source_armatures import is_ours, performance_of, playing_frames, sample_body, sample_person
from ..scene.blender.modes import operation
from ..scene.character.characters import Character, character_of
from ..scene.editing.apply_rig import characters_besides, characters_to_pose
from .face_takes import import_face_takes
from .poses import with_up

_BODY_KINDS = ("motion", "animation")


@operation()
def import_motion(paths: Sequence[Path], library: Library, in_place: bool = False, up: str = "AUTO") -> None:
    files = by_kind(paths)
    for kind in files.keys() - {*_BODY_KINDS, "face take"}:
        if files[kind]:
            raise FileError(files[kind][0], f"this is no motion. These can be: {' '.join(MOTION_SUFFIXES)}")
    of_bodies = [path for path in paths if file_kind(path) in _BODY_KINDS]
    if of_bodies:
        import_body_motions(of_bodies, library, in_place, up)
    if files["face take"]:
        import_face_takes(files["face take"], library)


@operation()
def import_body_motions(paths: Sequence[Path], library: Library, in_place: bool = False, up: str = "AUTO") -> None:
    """An action for each clip. The last file's first clip plays."""
    clips = {path: _clips_in(path, up) for path in progress(paths)}
    if sum(map(len, clips.values())) > 1:  # a pose would be lost under the next clip
        for of_file in clips.values():
            of_file.update({name: held(clip) for name, clip in of_file.items() if isinstance(clip, Bvh)})
    for character in progress(characters_to_pose(library.around(paths[0])), share=1):
        for path in progress(list(clips), share=1):
            _play_clips(character, path, clips[path], library, in_place)


def _clips_in(path: Path, up: str) -> dict[str, AnyPose]:
    if file_kind(path) == "animation":
        return {name: with_up(clip, up) for name, clip in read_clips(path).items()}
    return {path.stem: with_up(read_motion(path), up)}


def _play_clips(
    character: Character, path: Path, clips: Mapping[str, AnyPose], library: Library, in_place: bool
) -> None:
    if len(clips) == 1:
        (key_at,) = frames_for([path], character, insert_keyframes=False)
        (clip,) = clips.values()
        apply_pose(character, path, clip, library, key_at, in_place)
        return
    errors = {}
    for name in progress(list(reversed(list(clips)))):
        try:
            apply_pose(character, path, clips[name], library, in_place=in_place, clip_name=name)
        except FileError as error:  # which comes before anything is written
            errors[name] = error
    if len(errors) == len(clips):
        raise errors[next(iter(clips))]
    if errors:
        warn(f"{next(iter(errors.values()))} These clips are left out: {listing(list(errors))}.")
    made = [name for name in clips if name not in errors]
    note(f"Made {counted(len(made), 'action')} of {path.name}: {listing(made)}.")


@operation()
def copy_motion(source_name: str, library: Library, in_place: bool = False) -> None:
    """Make an action of what an armature does, on the same frames. A mesh stands for its armature."""
    if not source_name:
        raise MakeHumanError("Choose the armature whose motion is to be copied.")
    obj = bpy.context.scene.objects.get(source_name)
    performer = character_of(obj)
    if not (performer and performer.rig):
        raise MakeHumanError(f"The scene has no armature named {excerpt(source_name)}.")
    rig = obj if obj.type == "ARMATURE" and not is_ours(performer) else performer.rig
    source = Path(rig.name.replace("/", "_"))  # messages name it as they would a file

    frames = playing_frames(source, rig)
    sample = sample_person if is_ours(performer) else sample_body
    sampled = sample(source, rig, frames)
    if sampled.is_blank:
        raise FileError(source, "it has no motion, and no pose.")
    pose = performance_of(performer, sampled, library) if is_ours(performer) else as_bvh(sampled)

    action = rig.animation_data and rig.animation_data.action
    name = (action or rig).name
    for character in characters_besides(rig, library):
        (key_at,) = frames_for([source], character, insert_keyframes=False)
        apply_pose(character, source, pose, library, key_at, in_place, f"{character.rig.name} {name}", frames[0])
        if sampled.moves:
            note(f"Copied {counted(len(frames), 'frame')} from {rig.name} to {character.rig.name}.")
