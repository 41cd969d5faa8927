"""Simulates a sequencing run of twelve samples, of which six are bad, as sorted SAM files and a sheet.

Usage: simulate_run.py DIRECTORY. The genome has the proportions of a human one, at 1/20,000 of its size.
"""

import random
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

MEGABASES = [248, 242, 198, 190, 182, 171, 159, 145, 138, 134, 135, 133, 114, 107, 102, 90, 83, 80]
MEGABASES += [59, 64, 47, 51, 156, 57]
NAMES = [f"chr{number}" for number in [*range(1, 23), "X", "Y"]]
LENGTHS = {name: 50 * megabases for name, megabases in zip(NAMES, MEGABASES)}
READ_LENGTH = 100


@dataclass
class Sample:
    name: str
    depth: float = 44
    insert_size: float = 340
    quality: float = 38
    error_rate: float = 0.003
    duplicates: float = 0.07
    unmapped: float = 0.005
    gc: float = 0.41
    is_cut_short: bool = False


SAMPLES = [
    Sample("S01"),
    Sample("S02", depth=48, insert_size=355),
    Sample("S03", depth=14),
    Sample("S04", depth=42, insert_size=325),
    Sample("S05", insert_size=140, depth=50),
    Sample("S06", quality=32, error_rate=0.017),
    Sample("S07", depth=52, insert_size=350),
    Sample("S08", duplicates=0.42),
    Sample("S09", depth=46, insert_size=330),
    Sample("S10", unmapped=0.14, gc=0.5, depth=50),
    Sample("S11", is_cut_short=True),
    Sample("S12", depth=43, insert_size=365),
]


def qualities(dice: random.Random, best: float, fall: float) -> str:
    means = (best - fall * (cycle / READ_LENGTH) ** 2 for cycle in range(READ_LENGTH))
    return "".join(chr(33 + min(41, round(dice.gauss(mean, 3)))) for mean in means)


def records(sample: Sample, reference: str, pairs: int) -> Iterator[tuple[int, str]]:
    """Yields the position and the line of each record on one reference."""
    dice = random.Random(sample.name + reference)
    pools = [[qualities(dice, sample.quality, fall) for _ in range(50)] for fall in (4, 7)]
    for pair in range(pairs):
        size = max(READ_LENGTH, round(dice.gauss(sample.insert_size, sample.insert_size / 6)))
        start = dice.randint(1, LENGTHS[reference] - size)
        ends = [start, start + size - READ_LENGTH]
        is_unmapped = dice.random() < sample.unmapped
        duplicate = 0x400 if dice.random() < sample.duplicates else 0
        gc = dice.gauss(sample.gc, 0.04)
        for end, (flag, length) in enumerate([(0x63, size), (0x93, -size)]):
            bases = "".join(dice.choices("ACGT", [1 - gc, gc, gc, 1 - gc], k=READ_LENGTH))
            scores = dice.choice(pools[end])[:: -1 if end and not is_unmapped else 1]
            edits = int(sample.error_rate * READ_LENGTH + dice.random())
            fields = [flag | duplicate, reference, ends[end], 60, f"{READ_LENGTH}M", "="]
            fields += [ends[1 - end], length, bases, scores, f"NM:i:{edits}"]
            if is_unmapped:
                fields = [flag & 0xC1 | 0xC, "*", 0, 0, "*", "*", 0, 0, bases, scores]
            yield ends[end], "\t".join(map(str, [f"{reference}.{pair}", *fields])) + "\n"


def sam(sample: Sample, is_male: bool) -> str:
    lines = [f"@SQ\tSN:{name}\tLN:{length}\n" for name, length in LENGTHS.items()]
    copies = {"chrX": 1, "chrY": 1} if is_male else {"chrY": 0}
    for name, length in LENGTHS.items():
        pairs = round(sample.depth * length * copies.get(name, 2) / 4 / READ_LENGTH)
        lines += [line for _, line in sorted(records(sample, name, pairs))]
    text = "".join(lines)
    # The cut falls just after a read's name, so that the last line is no whole record.
    return text[: text.index("\n", len(text) // 2) + 12] if sample.is_cut_short else text


def main(directory: Path) -> None:
    for number, sample in enumerate(SAMPLES):
        (directory / f"{sample.name}.sam").write_text(sam(sample, is_male=number % 2 == 0))
    rows = "".join(f"{sample.name},{sample.name}.sam\n" for sample in SAMPLES)
    (directory / "samples.csv").write_text("sample,file\n" + rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
