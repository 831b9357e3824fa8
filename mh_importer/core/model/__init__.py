"""The human as arrays: its mesh, shapes, weights and skeletons."""
