from meshes.involute import *  # noqa: F403
