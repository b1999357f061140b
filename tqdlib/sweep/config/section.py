"""A part of a config as a pydantic model, with messages that name the fix."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError

from tqdlib.errors import InputError, suggest
from tqdlib.parameters import Parser


def read_by(parse: Parser, **options: Any) -> PlainValidator:
    """Annotates a field whose typed value one of the parsers of `values.py` reads."""
    return PlainValidator(lambda value, info: parse(info.field_name, value, **options))


class Section(BaseModel):
    """Keys match in any letter case, an empty value counts as left out, and no key is ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def read(cls, what: str, entries: object) -> Self:
        """`what` names the section in messages."""
        if not isinstance(entries, Mapping):
            listing = ", ".join(cls.known_keys())
            raise InputError(f"{what} must hold `key: value` entries, with keys from {listing}.")
        try:
            return cls.model_validate(respelled(entries, cls.known_keys()))
        except ValidationError as error:
            raise InputError(cls._explain(what, error.errors())) from None

    @classmethod
    def _explain(cls, what: str, errors: list[Any]) -> str:
        # A misspelt key is also a missing one, so it is named first.
        for error in errors:
            if error["type"] == "extra_forbidden":
                key, known = error["loc"][0], cls.known_keys()
                hint = suggest(key.lower(), known)
                if ":" in key:
                    hint = " Put a space after the colon."
                elif key.isdigit() and error["input"] is None:
                    hint = " Write numbers without commas."
                return f"Unknown key {key!r} in {what}.{hint} Its keys are {', '.join(known)}."
        if missing := [f"`{error['loc'][0]}:`" for error in errors if error["type"] == "missing"]:
            return f"Add {' and '.join(missing)} to {what}."
        return str(errors[0].get("ctx", {}).get("error", errors[0]["msg"]))


def respelled(entries: Mapping[Any, Any], known: Iterable[str]) -> dict[str, Any]:
    """The entries with each known key in its own spelling, or left out if it has no value."""
    spelling = {key.lower(): key for key in known}
    return {
        spelling.get(str(key).lower(), str(key)): value
        for key, value in entries.items()
        if value is not None or str(key).lower() not in spelling
    }
