"""The material of strands: the colour of their cards, in one socket, and a shared group that shades it."""

import bpy
from bpy.types import Material, Node, NodeSocket, Object

from ...core.common.names import blender_name
from ..blender import compat
from ..blender.meshes import read_attribute
from ..blender.node_builder import NodeBuilder, shared_group
from ..blender.objects import make_single_user
from ..blender.transaction import assign, created, on_commit, on_rollback
from ..character.material_edits import signature_of
from ..character.removal import delete_materials
from ..character.strands import all_strands_of
from ..storage import stored
from ..storage.records import MaterialRecord
from .card_pictures import CardPicture, mean_color, picture_of
from .color_groups import COLOR
from .groups import group_before, nodes_of
from .own_materials import changing_look, main_material
from .wiring import dissolve, pass_through, refeed, source_of

COLOR_UV = "cards_uv"  # the attribute of the strands' points that says where the picture has their colour
_COLOR_NODE = "Cards Color"
_ROUGHNESS = 0.35
_RADIAL_ROUGHNESS = 0.6
_SPECULAR = 0.15
_HAIR_SHARE = 0.45  # of Principled Hair in Cycles
_CYCLES_GAIN = 1.55  # makes up for the shade that strands cast on each other
_VARIATION = 0.3  # in brightness from strand to strand, each way


def color_socket(material: Material) -> NodeSocket | None:
    """The output that carries the cards' colour, and from which all the rest of the shader has it."""
    node = material.node_tree.nodes.get(_COLOR_NODE) if material.node_tree else None
    return next(socket for socket in node.outputs if socket.enabled) if node else None


def update_strand_material(cards: Object) -> None:
    """Give the cards' strands, if they have any, a new material with the colour of the cards' present one."""
    all_strands = all_strands_of(cards)
    if not all_strands:
        return
    material = _new_material(cards, all_strands[0])
    old_materials = [strands.active_material for strands in all_strands]
    for strands in all_strands:
        make_single_user(strands)
        if strands.material_slots:
            assign(strands, active_material=material)
        else:
            strands.data.materials.append(material)
            on_rollback(strands.data.materials.pop)
    on_commit(lambda: delete_materials(old_materials))
    color_like_cards(cards)


def color_like_cards(cards: Object) -> None:
    """Give the cards' strands the colour that was chosen for the cards, or none."""
    chosen = [node for node in nodes_of(main_material(cards), COLOR) if node.outputs[0].is_linked and not node.mute]
    for strands in all_strands_of(cards):
        old = strands.active_material
        has_our_nodes = old and color_socket(old)
        if not has_our_nodes or not (chosen or nodes_of(old, COLOR)):
            continue
        with changing_look(strands) as material:
            assign(material, diffuse_color=(*cards.active_material.diffuse_color[:3], 1))
            _copy_color(chosen[0] if chosen else None, material)


def _copy_color(chosen: Node | None, material: Material) -> None:
    nodes = nodes_of(material, COLOR)
    socket = color_socket(material)
    if chosen and not nodes and socket and socket.is_linked:
        shader_input = socket.links[0].to_socket
        nodes = [group_before(shader_input.node, COLOR)]
        pass_through(shader_input, nodes[0].inputs["Picture"], nodes[0].outputs["Color"])
    for node in nodes:
        if not chosen:
            dissolve(node)
            continue
        for setting in chosen.inputs[1:]:  # all but the picture
            if not setting.is_linked:
                refeed(node.inputs[setting.name], source_of(setting))


def _new_material(cards: Object, strands: Object) -> Material:
    material = created(bpy.data.materials.new(blender_name(f"{cards.name} strands")))
    if cards.active_material:
        material.diffuse_color = (*cards.active_material.diffuse_color[:3], 1)
    tree = compat.node_tree(material)
    tree.nodes.clear()
    nodes = NodeBuilder(tree)
    color = _cards_color(nodes, picture_of(cards.active_material), strands)
    group = shared_group("Strand Shader", "ShaderNodeTree", _strand_shader)
    shaders = nodes.add("ShaderNodeGroup", {"Color": color}, node_tree=group).outputs
    for target in ("CYCLES", "EEVEE"):
        nodes.add("ShaderNodeOutputMaterial", {"Surface": shaders[target]}, target=target)
    nodes.arrange()
    stored.write(material, MaterialRecord(signature=signature_of(material)))
    return material


def _cards_color(nodes: NodeBuilder, picture: CardPicture, strands: Object) -> NodeSocket:
    if not picture.image:
        color = nodes.value("ShaderNodeRGB", name=_COLOR_NODE, label=_COLOR_NODE)
        color.default_value = picture.tint
        return color
    uv = nodes.add("ShaderNodeAttribute", attribute_name=COLOR_UV).outputs["Vector"]
    color, alpha = nodes.add("ShaderNodeTexImage", {"Vector": uv}, image=picture.image, label="Diffuse").outputs
    # A transparent pixel may hold any colour. And Blender darkens by the alpha, unless that is in use.
    inputs = {0: alpha, 1: mean_color(picture.image, read_attribute(strands.data, COLOR_UV)), 2: color}
    color = nodes.value("ShaderNodeMix", inputs, data_type="RGBA", label="Where transparent")
    if picture.is_greyed:
        color = nodes.value("ShaderNodeHueSaturation", {"Saturation": 0, "Color": color})
    tinted = {"data_type": "RGBA", "blend_type": "MULTIPLY", "name": _COLOR_NODE, "label": _COLOR_NODE}
    return nodes.value("ShaderNodeMix", {0: 1, 1: color, 2: picture.tint}, **tinted)


def _strand_shader(nodes: NodeBuilder) -> None:
    color, roughness, variation = nodes.group_inputs(Color="Color", Roughness="Float", Variation="Float")
    sockets = nodes.tree.interface.items_tree
    sockets["Roughness"].default_value = _ROUGHNESS
    sockets["Variation"].default_value = _VARIATION
    info = nodes.add("ShaderNodeHairInfo").outputs
    swing = nodes.math("MULTIPLY_ADD", info["Random"], 2, -1)
    color = nodes.vector_math("SCALE", color, nodes.math("MULTIPLY_ADD", swing, variation, 1), label="Each its own")

    def plain(gain: float, label: str) -> NodeSocket:
        lighter = nodes.vector_math("MINIMUM", nodes.vector_math("SCALE", color, gain), (1, 1, 1))
        inputs = {"Base Color": lighter, "Roughness": roughness, "Specular IOR Level": _SPECULAR}
        return nodes.value("ShaderNodeBsdfPrincipled", inputs, label=label)

    # Alone, Principled Hair makes dark hair pale and white hair dull, and EEVEE does not have it.
    inputs = {"Color": color, "Roughness": roughness, "Radial Roughness": _RADIAL_ROUGHNESS}
    hair = nodes.value("ShaderNodeBsdfHairPrincipled", inputs, parametrization="COLOR")
    mixed = nodes.value("ShaderNodeMixShader", {0: _HAIR_SHARE, 1: plain(_CYCLES_GAIN, "Body of the hair"), 2: hair})
    nodes.group_outputs("Shader", CYCLES=mixed, EEVEE=plain(1, "EEVEE"))
