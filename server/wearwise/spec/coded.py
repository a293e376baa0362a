"""Warnings with their codes.

In memory, each warning is one `Coded` string, so its code cannot part from its text. The field
`coded_warnings` is derived from those strings when a message is written, and is folded back into
them when a message is read.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    PlainSerializer,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    computed_field,
    model_validator,
)

from wearwise.spec.base import List, Section, Text, size
from wearwise_api.codes import Coded, checked_code, code_of


def _keep_code(text: Any, validate: ValidatorFunctionWrapHandler) -> str:
    """Validate text, which pydantic turns into a plain string, and give it its code again."""
    return Coded(code_of(text), validate(text))


CodedText = Annotated[Text, WrapValidator(_keep_code), PlainSerializer(str, return_type=str)]


class CodedWarning(Section):
    """A warning, and the code of its cause."""

    code: Annotated[Text, AfterValidator(checked_code)]
    text: Text


class _Pairs(BaseModel):
    """Validates `coded_warnings`, so that a fault in them has the right path."""

    coded_warnings: List[CodedWarning]


class WithWarnings(BaseModel):
    """A message whose `warnings`, a list of `CodedText`, are also written as `coded_warnings`."""

    if TYPE_CHECKING:
        warnings: list[str] = []

    @computed_field(repr=False)  # type: ignore[prop-decorator]
    @property
    def coded_warnings(self) -> list[CodedWarning]:
        """Each of the `warnings` with its code, in the same order."""
        return [
            CodedWarning.model_construct(code=code_of(text), text=str(text))
            for text in self.warnings
        ]

    @model_validator(mode="before")
    @classmethod
    def _read_codes(cls, data: Any) -> Any:
        """Match codes to warnings by their text. A warning that only one list has is kept."""
        if not isinstance(data, Mapping) or "coded_warnings" not in data:
            return data
        data = dict(data)
        given, texts = data.pop("coded_warnings"), data.get("warnings")
        if given is None or size(given) == 0:
            return data
        pairs = _Pairs(coded_warnings=given).coded_warnings
        texts = [] if texts is None else texts
        if size(texts) is not None and all(isinstance(text, str) for text in texts):
            coded, listed = {each.text: Coded(each.code, each.text) for each in pairs}, set(texts)
            data["warnings"] = [
                *(coded.get(text, text) for text in texts),
                *(text for text in coded.values() if text not in listed),
            ]
        return data
