"""Poses and motions on a rig, and carrying its actions over to other bones."""
