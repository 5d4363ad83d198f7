"""Incidents, trucks and what the watch goes by."""

from fastapi import APIRouter

router = APIRouter()
