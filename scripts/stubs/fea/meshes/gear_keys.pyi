from meshes.gear_keys import *  # noqa: F403
