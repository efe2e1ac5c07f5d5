#!/bin/sh
# Installs the lower bound of each dependency in an environment of its own, and runs tests that reach every library.
# Most of the time goes into compiling kernels, so the tests keep to few kinds of model.
set -eu
cd "$(dirname "$0")/.."
home=$(mktemp -d)
trap 'rm -rf "$home"' EXIT
"${PYTHON:-python3}" -m venv "$home/env"
"$home/env/bin/python" scripts/lower_bounds.py > "$home/pins.txt"
"$home/env/bin/python" -m pip install --quiet --no-compile --constraint "$home/pins.txt" --editable . pytest pytest-xdist hypothesis

# Another numba would replace the machine code that lies beside the sources.
export NUMBA_CACHE_DIR="$home/kernels"
"$home/env/bin/pytest" -q -n "${WORKERS:-2}" --dist worksteal -p no:cacheprovider --disable-warnings \
    tests/cli/test_commands.py::test_the_bundled_isolator_shows_the_formulas \
    "tests/linalg/test_solver.py::test_multigrid_without_pardiso[0.3-2]" \
    tests/procedures/test_static.py \
    tests/life/test_cycles.py::test_life_damage_and_safety_factor \
    tests/units/test_quantities.py \
    tests/mesh/test_cells.py \
    tests/meshes/test_mesh_formats.py::test_cells_and_names_are_the_same_from_each_format \
    tests/meshes/test_cad.py::test_a_near_miss_is_named_though_the_solids_are_joined_elsewhere \
    "tests/cli/test_commands.py::test_help_offers_a_deck_only_where_one_is_taken[run-flags0-True]" \
    tests/postprocess/test_report.py::test_the_report_is_one_file_with_pictures_and_text_stays_text \
    tests/design/test_sweep.py::test_failures_are_recorded_and_the_rest_go_on
