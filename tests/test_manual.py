import json
import re
import runpy
import tomllib

import jsonschema
import pytest

from fea.case.files import bundled, read_document
from fea.case.json_schema import json_schema, meanings
from fea.case.load import load_case
from fea.errors import InputError
from support import BAR, ROOT, SHARED, fea


@pytest.fixture(scope="module")
def validator(tmp_path_factory):
    schema = json.loads(fea("schema", cwd=tmp_path_factory.mktemp("anywhere")).stdout)
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


def is_read(path):
    try:
        return bool(load_case(str(path)))
    except InputError:
        return False


def test_the_schema_takes_every_case_that_fea_reads(validator):
    for path in [*bundled().values(), *filter(is_read, SHARED.glob("examples/*.toml"))]:
        assert [
            f"{path.name}, {each.json_path}: {each.message}" for each in validator.iter_errors(read_document(path))
        ] == []


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("young", "yung"),
        ("force.x", "force.w"),
        ("size = [", "sise = ["),
        ('"mean"', '"middle"'),
        ('regions = "body"', ""),
    ],
)
def test_the_schema_catches_a_slip(validator, right, wrong):
    assert validator.is_valid(tomllib.loads(BAR))
    assert not validator.is_valid(tomllib.loads(BAR.replace(right, wrong)))


def test_each_meaning_has_its_key():
    schema = json_schema()
    for name, words in meanings().items():
        assert words.keys() <= schema["$defs"].get(name, schema)["properties"].keys(), name


def test_the_case_reference_is_that_of_the_schema():
    script = runpy.run_path(str(ROOT / "scripts/manual/case_reference.py"))
    is_current = script["PAGE"].read_text("utf-8") == script["page"]()
    assert is_current, "run `make reference`"


@pytest.mark.parametrize(("page", "source"), [("python.md", "isolator.py"), ("extending.md", "workshop/workshop.py")])
def test_the_python_in_the_manual_is_that_which_is_tested(page, source):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)
    assert blocks
    assert all(block in (ROOT / "docs/examples" / source).read_text("utf-8") for block in blocks)
