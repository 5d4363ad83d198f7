"""The table of remembered mappings."""

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel


class RememberedRow(SQLModel, table=True):
    __tablename__ = "column_mappings"
    mapping_id: str = Field(primary_key=True)
    saved_ms: int = Field(sa_type=BigInteger)
    body: str
