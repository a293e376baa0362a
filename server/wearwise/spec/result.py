"""What every part of a plan shares."""

from pydantic import BaseModel, ConfigDict


class Result(BaseModel):
    """A part of a plan. It never holds NaN or an infinity."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    def to_json(self, *, indent: int | None = 2) -> str:
        """Proto3 JSON, with the proto's field names and zero values kept."""
        return self.model_dump_json(indent=indent, exclude_none=True)
