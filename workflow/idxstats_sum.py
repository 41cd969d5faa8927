"""Adds up the idxstats tables of a sample's lanes."""

from pathlib import Path


def add_idxstats(lanes: list[str]) -> str:
    """Empty if any lane's table is, since the sum is then not known."""
    tables = [Path(lane).read_text("utf-8", "surrogateescape") for lane in lanes]
    sums: dict[tuple[str, str], list[int]] = {}
    for row in "".join(tables).split("\n")[:-1] if all(tables) else []:
        name, length, *counts = row.split("\t")
        earlier = sums.get((name, length), [0, 0])
        sums[name, length] = [total + int(count) for total, count in zip(earlier, counts)]
    rows = sorted(sums.items(), key=lambda row: row[0][0] == "*")
    return "".join("\t".join(map(str, [*key, *counts])) + "\n" for key, counts in rows)
