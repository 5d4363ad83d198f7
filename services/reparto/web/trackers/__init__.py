"""Pings in the forms that trackers send them."""

from fastapi import APIRouter

router = APIRouter()
