"""Runs flagcount qc on one sample, and puts its reports where the workflow keeps them."""

import argparse
import csv
import json
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import TextIO

from sample_sheet import TRAITS, Sample

# Each of these is left empty if a sample cannot give it, since Snakemake needs every output to exist.
REPORTS = [".flagstat", ".idxstats", ".stats"]
MOSDEPTH_TABLES = [f".mosdepth.{kind}.txt" for kind in ["summary", "global.dist", "region.dist"]]
# These exist only for some samples.
MULTIQC_TABLES = [*MOSDEPTH_TABLES, ".wgs_metrics.txt", ".selfSM"]
OTHER_FILES = [".regions.bed.gz", ".regions.bed.gz.csi", ".targets.tsv", ".ga4gh.json", ".somalier"]


def take_option(name: str, options: list[str]) -> tuple[list[str], list[str]]:
    """Returns the values of the option `name`, and all the other options."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument(name, dest="values", action="append", default=[])
    taken, others = parser.parse_known_args(options)
    return taken.values, others


def listed_names(flagcount: str, inputs: list[str]) -> list[str]:
    """Returns the name that qc gives to the files of each of `inputs`."""
    listed = subprocess.check_output([flagcount, "qc", "--list-inputs", *inputs])
    return [json.loads(line)["name"] for line in listed.splitlines()]


def copy_reports(source: Path, destination: Path) -> None:
    """Both paths lack a suffix. Nothing that an earlier run left at `destination` remains."""
    for suffix in [*REPORTS, *MULTIQC_TABLES, *OTHER_FILES]:
        made, kept = Path(f"{source}{suffix}"), Path(f"{destination}{suffix}")
        kept.unlink(missing_ok=True)
        if made.exists():
            shutil.copyfile(made, kept)
        elif suffix in REPORTS:
            kept.touch()


def count_sample(
    sample: Sample,
    command: list[str],
    qc_options: list[str],
    outputs: tuple[Path, Path, Path],
    log: TextIO,
) -> None:
    """`command` is flagcount and the user's options.

    `outputs` are the path of the sample's reports without a suffix, its folder of lanes, and its summary.
    """
    flagcount, files, (stem, lanes, summary) = command[0], list(sample.lanes.values()), outputs
    groupings, options = take_option("--by", command[1:])
    with tempfile.TemporaryDirectory() as scratch:
        made, sheet = Path(scratch), Path(scratch, "sheet.csv")
        with sheet.open("w", encoding="utf-8", newline="") as out:
            rows = [("sample", "file", *TRAITS)]
            rows += [(sample.title, file, *person) for file, person in zip(files, sample.people)]
            csv.writer(out, quoting=csv.QUOTE_ALL).writerows(rows)
        places = [f"--files-from={sheet}", f"--output-dir={made}", f"--lanes-dir={made}/lanes"]
        qc = [flagcount, "qc", *options, *qc_options, *places]
        ended = subprocess.run(qc, stdout=log, stderr=log, check=False)
        # A file that cannot be read is a row of the summary. Only a run that ends without one has failed.
        if not (made / "summary.json").exists():
            raise RuntimeError(f"flagcount ended with status {ended.returncode}; see {log.name}")

        own = made / listed_names(flagcount, [f"--files-from={sheet}"])[0]
        copy_reports(own, stem)
        lanes.mkdir(parents=True, exist_ok=True)
        for (lane, file), name in zip(sample.lanes.items(), listed_names(flagcount, files)):
            copy_reports(made / "lanes" / name if len(files) > 1 else own, lanes / lane)
            # qc does not divide a file into groups, so that takes a second pass.
            if groupings:
                by_group = [*command, f"--output={lanes / lane}.flagstat", file]
                subprocess.run(by_group, stderr=log, check=False)
        # The summary names the sample's .somalier file, which has been given the workflow's name.
        content = json.loads((made / "summary.json").read_bytes())
        for row in content["samples"]:
            if "somalier" in row:
                row["somalier"] = f"{stem.name}.somalier"
        summary.write_text(json.dumps(content))
