"""Making a .mhm, which needs no scene and no Blender."""

from pathlib import Path

from .. import operations
from ..core.characters.assembly import Assembly, assemble, seeded_person
from ..core.characters.people import labels_for
from ..core.characters.saving import describe_assembly
from ..core.common.names import unused_name
from ..core.common.report import note
from ..core.formats.cache import system_folder, use_folder
from ..core.formats.mhm import CharacterFile, format_mhm
from ..core.library.search import Library, library_path, open_library
from ..core.model.sliders import modifiers_of
from .jobs import Job, Labels, has_blender

# In a scene, these give the default human a rig.
_NEED_A_RIG = ("character", "skeleton", "motion", "old pose", "expression")


def describe(job: Job) -> tuple[str, Labels]:
    """The text of the job's .mhm, and the character's labels."""
    library = _library([Path(folder) for folder in job.library])
    person = None
    if job.seed is not None:
        person = seeded_person(job.seed, library, job.ranges, job.population, job.vary_colors)
    assembly = assemble([Path(file) for file in job.files], library, job.rig, person, job.changes)
    is_rigged = bool(person or job.rig or job.rest_pose or any(assembly.files[kind] for kind in _NEED_A_RIG))
    has_own_rest_pose = job.rest_pose == "T" or (job.rest_pose == "CURRENT" and not assembly.motion.is_at_rest)
    stated = describe_assembly(assembly, is_rigged, ["the rest pose"] if has_own_rest_pose else [])

    values = None
    if person:
        if job.changes:
            person = CharacterFile(person.name, modifiers_of(assembly.saved.shape.values))
        values = labels_for(person) | _outfit_labels(assembly)
    note(f"Saved {stated.name} to {Path(job.output).name}.")
    return format_mhm(stated), Labels(assembly.measurements, values)


def _library(first: list[Path]) -> Library:
    if has_blender():  # it knows more folders: those in the preferences, and MPFB's
        return operations.libraries.user_library(first)
    use_folder(system_folder())
    return open_library(first)


def _outfit_labels(assembly: Assembly) -> dict[str, object]:
    """What the character wears, by paths in a library."""
    materials = [library_path(part.material.source) if part.material else "" for part in assembly.parts]
    worn: dict[str, dict[str, str]] = {}
    for part, material in zip(assembly.parts, materials, strict=True):
        if asset := part.asset:
            name = unused_name(asset.stated.name, worn)
            worn[name] = {"kind": asset.kind, "name": name, "uuid": asset.stated.uuid, "material": material}
    return {"skin": materials[0], "worn": list(worn.values())}
