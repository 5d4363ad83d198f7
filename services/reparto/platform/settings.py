"""Settings of the services: flags first, then `REPARTO_*` variables, then these defaults."""

import re
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import URL

from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.model.validation import error_cause

_SERVER = r"([\w.-]+|\[[0-9a-fA-F:]+\])(:\d{1,5})?"
_TILES = r"(https?://[\w.:{}\[\]-]+)?/(?!/)[!-~]+"
BAD_BROKER = Template(
    "setting.bad_broker", "write kafka://HOST:PORT, with commas between several; a login has its own variables"
)
BAD_TILE_URL = Template(
    "setting.bad_tile_url",
    "write an address with {{z}}, {{x}} and {{y}}, as in https://tiles.example.org/{{z}}/{{x}}/{{y}}.png",
)
BAD_PUBLIC_URL = Template(
    "setting.bad_public_url", "write the address at which people reach the server, as in https://reparto.example.org"
)
DATA_IS_FILE = Template("setting.data_is_file", "{path} is a file; --data takes the folder for the database")
BAD_SETTING = Template("setting.bad_variable", "--{flag} or {variable}: {cause}")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="REPARTO_", env_ignore_empty=True)

    data: Path = Path("reparto-data")
    database_url: str | None = None
    host: str = "127.0.0.1"
    allowed_hosts: str = Field(default="", pattern=r"^[\w., -]*$")
    public_url: str | None = None
    console_url: str | None = None
    port: int = Field(default=8000, ge=0, le=65535)
    keep_pings_days: int = Field(default=90, ge=1, le=36_500)
    tile_url: str | None = None
    tile_credit: str = ""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["json", "text"] | None = None
    planner_time: str = Field(default="02:00", pattern=r"^([01]?[0-9]|2[0-3]):[0-5][0-9]$")
    planner_day: int = Field(default=1, ge=1, le=31)
    planner_approval: bool = False
    planner_keep_fleet: bool = False
    planner_history_days: int = Field(default=35, ge=1, le=3660)
    planner_least_days: int = Field(default=10, ge=1)
    planner_monthly_seconds: float = Field(default=60, gt=0, le=86_400)
    planner_nightly_seconds: float = Field(default=60, gt=0, le=86_400)
    planner_threads: int | None = Field(default=None, ge=1)
    broker: str | None = None
    broker_tls: bool = False
    broker_ca_file: Path | None = None
    broker_cert_file: Path | None = None
    broker_key_file: Path | None = None
    broker_username: str | None = None
    broker_password: SecretStr | None = None
    broker_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "SCRAM-SHA-512"
    topic_prefix: str = Field(default="", pattern=r"^[A-Za-z0-9._-]{0,100}$")
    traccar_topic: str | None = Field(default=None, pattern=r"^[A-Za-z0-9._-]{1,249}$")
    partitions: int = Field(default=12, ge=1, le=1000)
    session_timeout_s: float = Field(default=10, ge=6, le=60)
    worker_port: int | None = Field(default=None, ge=0, le=65535)

    @field_validator("broker")
    @classmethod
    def _names_servers(cls, url: str | None) -> str | None:
        if url and not re.fullmatch(rf"kafka://{_SERVER}([,;](kafka://)?{_SERVER})*", url):
            raise ValueError(BAD_BROKER())
        return url

    @field_validator("tile_url")
    @classmethod
    def _is_a_template(cls, url: str | None) -> str | None:
        if url and not (re.fullmatch(_TILES, url) and "{z}" in url and "{x}" in url and re.search(r"\{-?y}", url)):
            raise ValueError(BAD_TILE_URL())
        return url

    @field_validator("public_url", "console_url")
    @classmethod
    def _is_an_address(cls, url: str | None) -> str | None:
        if url and not re.fullmatch(rf"https?://{_SERVER}(/[\w.~-]+)*/?", url, re.ASCII):
            raise ValueError(BAD_PUBLIC_URL())
        return url

    def database(self) -> str | URL:
        """The database's URL. The data folder is made if the database is to go there."""
        if self.database_url:
            return self.database_url
        if self.data.exists() and not self.data.is_dir():
            raise InputError(DATA_IS_FILE(path=self.data))
        self.data.mkdir(parents=True, exist_ok=True)
        return URL.create("sqlite", database=str(self.data.resolve() / "reparto.db"))


def read_settings(**flags: Any) -> Settings:
    """Flags whose value is None count as not given."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        problems = ((str(problem["loc"][0]), error_cause(problem)) for problem in error.errors())
        raise InputError(
            *(BAD_SETTING(flag=name, variable=f"REPARTO_{name.upper()}", cause=cause) for name, cause in problems)
        ) from None
