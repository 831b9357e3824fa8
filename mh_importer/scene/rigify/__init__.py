"""Generating Rigify's controls, moving them with the body, and taking them off again.

Lower layers need to read and pose such a rig: see `character/rigify_bones.py` and `animation/rigify_controls.py`.
"""
