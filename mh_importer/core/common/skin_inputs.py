"""The inputs of the skin's node group that the user sets. The interface needs them before any data is loaded."""

MOST_YEARS = 90
SKIN_DEFAULTS = {"Freckles": 0.15, "Roughness": 0.55, "Pores": 0.5, "Years": 25.0}
