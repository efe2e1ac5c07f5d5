from meshes.gearing import *  # noqa: F403
