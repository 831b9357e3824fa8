"""The maths and the file formats: numpy and the standard library, never bpy."""
