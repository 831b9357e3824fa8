"""Changing an armature: refitting its bones, replacing its skeleton, and its weights and rest pose."""
