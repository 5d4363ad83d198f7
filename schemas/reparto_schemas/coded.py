"""The form in which programs read a reason, a warning or an error."""

from pydantic import Field

from reparto_schemas.fields import Message


class CodedMessage(Message):
    """A code with its parameters. The field `coded_x` says what the English text in the field `x` says."""

    code: str = Field(description="Stable between releases, unlike the text", examples=["too_heavy"])
    params: "dict[str, _Value | list[_Value]]" = Field(default_factory=dict)

    def __hash__(self) -> int:
        """A dictionary has no hash, and the messages that hold this one must keep theirs."""
        return hash(self.code)


_Value = CodedMessage | str | bool | int | float | None
CodedMessage.model_rebuild()
