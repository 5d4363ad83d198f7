"""A day's routes as files."""

from fastapi import APIRouter

router = APIRouter()
