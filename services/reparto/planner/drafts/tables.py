"""The tables of drafts. Their files are in the database too, so that any server can answer for any draft."""

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class DraftRow(SQLModel, table=True):
    __tablename__ = "drafts"
    draft_id: str = Field(primary_key=True)
    touched_ms: int = Field(sa_type=BigInteger)
    search_id: str | None = Field(default=None, sa_column_kwargs={"name": "ticket"})
    stopping: bool = False
    body: str


class DraftFileRow(SQLModel, table=True):
    __tablename__ = "draft_files"
    draft_id: str = Field(primary_key=True)
    folder: str = Field(primary_key=True)
    name: str = Field(primary_key=True)
    content: bytes
