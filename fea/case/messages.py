"""pydantic's errors in a user's words."""

from pydantic import ValidationError

from ..errors import InputError, WholeNumberError

_EXPECTED = {
    "missing": "this key is missing. Add it.",
    "too_short": "this has too few entries; the least is {min_length}.",
    "too_long": "this has too many entries; the most is {max_length}.",
    "dict_type": "expected a table of named entries, such as [{key}.NAME].",
    "list_type": "expected a list; write each table under [[{key}]], with two pairs of brackets.",
    "string_type": "expected text in quotes.",
    "bool_type": "expected true or false, with no quotes.",
    "int_type": "expected a whole number, with no quotes.",
    "greater_than_equal": "{input} is too small; the least is {ge}.",
    "greater_than": "{input} is too small; it must be above {gt}.",
    "less_than": "{input} is too large; it must be below {lt}.",
    "less_than_equal": "{input} is too large; the most is {le}.",
}


def explained(errors: ValidationError, file: str) -> InputError:
    """One line for each fault, so that a user can mend them all at once."""
    found = []
    for error in errors.errors():
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error["loc"])
        details = error.get("ctx", {})
        kind = (
            WholeNumberError
            if error["type"] == "int_type" or isinstance(details.get("error"), WholeNumberError)
            else InputError
        )
        if isinstance(cause := details.get("error"), InputError):
            key += cause.key if cause.key[:1] in ("", "[") else f".{cause.key}"
            message = cause.message
        elif error["type"] in _EXPECTED:
            message = _EXPECTED[error["type"]].format(key=key[1:], input=error["input"], **details)
        else:
            message = error["msg"]
        found.append(kind(message, key.removeprefix("."), file))
    return type(found[0])("\n".join([found[0].message, *map(str, found[1:])]), found[0].key, file)
