"""What all operators share: one error boundary, one report, and the reasons for being disabled."""

import gc
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import bpy
from bpy.types import Context, Object, Operator

from .. import operations
from ..core.common.errors import MakeHumanError
from ..core.common.files import absolute, trust
from ..core.common.report import collecting
from .handlers import remember_scene_objects
from .undo import whole_step_before

if TYPE_CHECKING:
    from ..operations.overview import Character


class AddonOperator(Operator):
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}

    @classmethod
    def obstacle(cls, context: Context) -> str:
        """Why the operator cannot run now, if it cannot."""
        return ""

    @classmethod
    def poll(cls, context: Context) -> bool:
        try:
            reason = cls.obstacle(context)
        except MakeHumanError as error:
            reason = str(error)
        if reason:
            cls.poll_message_set(reason)
        return not reason

    def run(self, context: Context) -> None:
        raise NotImplementedError

    def execute(self, context: Context) -> set[str]:
        try:
            with (
                whole_step_before(self, context),
                _without_garbage_collector(),
                _progress_cursor(context) as on_progress,
                collecting(on_progress) as report,
            ):
                self.run(context)
        except MakeHumanError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        except Exception as error:
            traceback.print_exc()
            message = f"A fault in the add-on, and nothing was changed: {error!r}. The console has details."
            self.report({"ERROR"}, message)
            return {"CANCELLED"}
        remember_scene_objects()
        if report.notes:
            self.report({"INFO"}, " ".join(report.notes))
        if report.warnings:
            self.report({"WARNING"}, "\n".join(report.warnings))
        return {"FINISHED"}


def chosen_path(text: str) -> Path:
    """An operator's path, which may be relative to the .blend."""
    path = absolute(bpy.path.abspath(text))
    trust(path)
    return path


def shown_character() -> "Character":
    if character := operations.overview.shown_character():
        return character
    raise MakeHumanError("Click a MakeHuman character first")


def worn_object(context: Context, name: str = "") -> tuple["Character", Object]:
    """The worn object of this name, or else the active one, with the character that wears it."""
    obj = context.scene.objects.get(name) if name else context.view_layer.objects.active
    character = operations.overview.character_of(obj)
    if not character or obj not in character.worn:
        subject = name or "The active object"
        raise MakeHumanError(f"{subject} is not worn by a MakeHuman character.")
    return character, obj


class CharacterOperator(AddonOperator):
    @classmethod
    def obstacle(cls, context: Context) -> str:
        shown_character()  # raises if there is none
        return ""


class BodyOperator(AddonOperator):
    @classmethod
    def obstacle(cls, context: Context) -> str:
        if not shown_character().body:
            return "This armature has no MakeHuman body"
        return ""


class FaceOperator(AddonOperator):
    @classmethod
    def obstacle(cls, context: Context) -> str:
        character = shown_character()
        if operations.overview.arkit_weights(character):
            return ""
        return operations.overview.face_problem(character)


@contextmanager
def _without_garbage_collector() -> Iterator[None]:
    """Pause Python's search for reference cycles.

    An import makes many small objects and no cycles, and each search goes through all of Blender's objects too.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            # This moves the new objects to the oldest generation without searching them.
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


@contextmanager
def _progress_cursor(context: Context) -> Iterator[Callable[[float], None]]:
    window_manager = context.window_manager
    window_manager.progress_begin(0, 1)
    try:
        yield window_manager.progress_update
    finally:
        window_manager.progress_end()
