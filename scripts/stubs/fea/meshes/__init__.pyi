# mypy knows the folder meshes/ as `meshes`. These give the modules that cases/ imports their installed names.
