"""Reduces replies and files to plain data, and finds what a release gave that today's code does not."""

import csv
import hashlib
import io
import json
import math
import re
import zipfile

import openpyxl

SENTENCES = ("reason", "detail", "explanation", "warnings")
"""Fields whose wording may change, unless it is read back from storage."""


def missing(old, new, reworded=(), path=""):
    """Where `new` fails to contain `old`. It may have more fields, and other text in the fields named `reworded`."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{path}/{key} is gone"
            elif not (key in reworded and value and new[key] and type(value) is type(new[key])):
                yield from missing(value, new[key], reworded, f"{path}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from missing(*pair, reworded, f"{path}/{index}")
    elif old != new and not (type(old) is type(new) is float and math.isclose(old, new, rel_tol=1e-7, abs_tol=1e-9)):
        yield f"{path} was {old!r:.200} and is {new!r:.200}"


def ask(client, request):
    """The status and content of the reply to a recorded request."""
    if "events" in request:
        with client.stream("GET", request["url"]) as reply:
            data = (json.loads(line[5:]) for line in reply.iter_lines() if line.startswith("data:"))
            return {"status": reply.status_code, "content": [next(data) for _ in range(request["events"])]}
    reply = client.request(request.get("method", "GET"), request["url"], json=request.get("json"))
    name = "reply.json" if "json" in reply.headers.get("content-type", "") else reply.url.path
    return {"status": reply.status_code, "content": content_of(name, reply.content)}


def content_of(name, data):
    if name.endswith("json"):
        return json.loads(data)
    if name.endswith(".csv"):
        return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))
    if name.endswith(".zip"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        return {member: hashlib.sha256(archive.read(member)).hexdigest() for member in archive.namelist()}
    if name.endswith("report.html"):
        return hashlib.sha256(data).hexdigest()
    if name.endswith(".xlsx"):
        sheets = openpyxl.load_workbook(io.BytesIO(data))
        return _figures(" ".join(str(cell) for sheet in sheets for row in sheet.values for cell in row))
    if name.endswith("metrics"):
        samples = re.findall(r"^(reparto_(?:planner|incidents|plan|webhook_pending)\S*) (\S+)$", data.decode(), re.M)
        return {series: float(value) for series, value in samples}
    return _figures(re.sub(r"(?s)<(style|script|svg).*?</\1>|<.*?>", " ", data.decode()))


def _figures(text):
    """The ids, times and amounts in a document, whose wording and layout are free to change."""
    return dict.fromkeys(sorted(re.findall(r"[\w-]*\d(?:[\w:.-]*\w)?", text)), True)


def tables_in(folder):
    """The files of a folder that programs read."""
    paths = (path for path in sorted(folder.iterdir()) if path.name.endswith(("json", ".csv")))
    return {path.name: content_of(path.name, path.read_bytes()) for path in paths}
