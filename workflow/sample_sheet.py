"""The samples of a sheet, and their lanes."""

import hashlib
import json
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

TRAITS = ["sex", "subject", "class"]


@dataclass
class Sample:
    # The name as the sheet spells it.
    title: str
    # Each file, by the name of its lane.
    lanes: dict[str, str]
    # The sheet's cells for each of the TRAITS, for each lane.
    people: list[list[str]]


def is_url(file: str) -> bool:
    return "://" in file


def lane_name(file: str) -> str:
    """Depends on the file alone, so that editing other rows of the sheet redoes nothing."""
    plain = file.split("?")[0]
    readable = re.sub(r"[^A-Za-z0-9_-]", "_", plain.rsplit("/", 1)[-1])[:60]
    return f"{readable}-{hashlib.sha256(plain.encode()).hexdigest()[:8]}"


def list_inputs(command: list[str], warns: bool) -> list[dict[str, str]]:
    listed = subprocess.run(
        [*command, "--list-inputs"], capture_output=True, encoding="utf-8", check=False
    )
    if listed.returncode != 0:
        raise ValueError(listed.stderr)
    sys.stderr.write(listed.stderr if warns else "")
    return [json.loads(line) for line in listed.stdout.splitlines()]


def read_sheet(
    sheet: Path, flagcount: str, options: list[str], class_options: list[str]
) -> dict[str, Sample]:
    """Returns each sample by a name that is safe in a path. flagcount reads the sheet, and checks its classes."""
    options = [f"--files-from={sheet}", *options]
    # Only qc knows the classes, but it trims the names, which the workflow's files keep whole.
    entries = list_inputs([flagcount, *options], warns=False)
    stated = list_inputs([flagcount, "qc", *options, *class_options], warns=True)

    samples: dict[str, Sample] = {}
    seen: set[str] = set()
    for entry, traits in zip(entries, stated):
        if entry["sample"] is None:
            raise ValueError(f"{sheet}: the header must have a column of samples and one of files")
        file = entry["file"] if is_url(entry["file"]) else str(Path(entry["file"]).resolve())
        if lane_name(file) in seen:
            raise ValueError(f"{sheet}: a file of {entry['name']} is listed twice")
        seen.add(lane_name(file))
        sample = samples.setdefault(entry["name"], Sample(entry["sample"], {}, []))
        sample.lanes[lane_name(file)] = file
        sample.people.append([traits.get(key, "") for key in TRAITS])
    return samples
