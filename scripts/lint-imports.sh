#!/bin/sh
# Runs import-linter, whose path is the argument, on a copy of the source that is laid out as it is installed.
# In the checkout there is no folder fea/meshes, so it would pass over every import of fea.meshes and its like.
set -eu
linter=$(realpath "$(command -v "$1")")
layout=$(mktemp -d)
trap 'rm -rf "$layout"' EXIT
cp -R fea pyproject.toml "$layout"
cp -R cases meshes postprocess "$layout/fea"
cd "$layout"
"$linter" --no-cache
