"""What ufbx makes of an .fbx's nodes, units and axes, as JSON."""

import json
import os
import sys

import numpy as np
import ufbx

scene = ufbx.load_file(sys.argv[1])
spares = [scene, *scene.elements] * 100  # as in read.py
nodes = {}
most_weights = 0
for node in scene.nodes:
    if node.mesh:
        most_weights = max([most_weights, *(skin.max_weights_per_vertex for skin in node.mesh.skin_deformers)])
    elif node.parent:
        nodes[node.name] = {"parent": node.parent.name, "matrix": np.array(node.node_to_world).tolist()}
axes = scene.settings.axes
found = {"nodes": nodes, "most_weights": most_weights, "unit": scene.settings.unit_meters}
found["is_y_up"] = axes.up == ufbx.CoordinateAxis.POSITIVE_Y and axes.front == ufbx.CoordinateAxis.POSITIVE_Z
print(json.dumps(found), flush=True)
os._exit(0)
