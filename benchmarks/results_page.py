"""Fills in the tables of docs/results.md and README.md from the shipped results.

Run it after `tqd redraw`: python benchmarks/results_page.py

A table stands between the lines `<!-- table: NAME -->` and `<!-- end -->`, where NAME is a function
in TABLES. The text around the tables is written by hand, and holds no measured figure.
"""

import json
import re
from functools import cache
from pathlib import Path

import pandas as pd

from tqdlib.analysis.rounding import with_error
from tqdlib.decoding.names import DecoderName
from tqdlib.paper.page import comparison_summary

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "docs" / "results.md", ROOT / "README.md"]
BLOCK = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


@cache
def shipped(run, table):
    return pd.read_csv(ROOT / "results" / run / f"{table}.csv")


def markdown(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def threshold(fit):
    """In percent, with its status unless that is `ok`."""
    flag = "" if fit.status == "ok" else f", `{fit.status}`"
    return with_error(100 * fit.threshold, 100 * fit.threshold_error) + flag


def sizes(fit):
    used = json.loads(fit.sizes)
    if fit.kind == "limit":
        return f"{used[0]} to {used[-1]}"
    return f"crossing of {', '.join(map(str, used))}"


def paper_thresholds():
    fits = shipped("paper-reduced", "thresholds").query("axis == 'p'")
    numbers = shipped("paper-reduced", "paper-numbers").query("quantity == 'threshold'")
    paper = numbers[["sweep", "decoder", "paper", "paper_error"]]
    rows = [
        [
            f"`{fit.decoder}`",
            f"{100 * fit.paper:.2f} ± {100 * fit.paper_error:.2f}",
            threshold(fit),
            sizes(fit),
        ]
        for fit in paper.merge(fits).itertuples()
    ]
    return markdown(["decoder", "the paper (%)", "tqdlib (%)", "L"], rows)


def paper_verdicts():
    tables = (shipped("paper-reduced", f"paper-{name}") for name in ("numbers", "curves"))
    numbers, curves = tables
    return "".join(f"- {line}\n" for line in comparison_summary(numbers, curves))


def best_decoders():
    fits = shipped("decoders", "thresholds")
    best = fits[fits["decoder"].isin(["jit-follow", "jit-follow+soft"])]
    rows = [[f"`{fit.decoder}`", threshold(fit), sizes(fit)] for fit in best.itertuples()]
    return markdown(["decoder", "tqdlib (%)", "L"], rows)


def with_failures(x_only, p):
    """The fits of the run `decoders`, beside their counts at L = 13 and the rate `p`."""
    counts = shipped("decoders", "stats").query("L == 13 and p_x == @p")
    fits = shipped("decoders", "thresholds")
    fits = fits[(fits["sweep"] == "x_only") == x_only]
    joined = fits.merge(counts[["decoder", "shots", "failures", "x_failures"]])
    (shots,) = set(joined["shots"])
    return joined, f"failures in {shots:,} at L = 13, p = {100 * p:g} %"


def x_decoders():
    fits, heading = with_failures(True, 0.025)
    rows = []
    for fit in fits.itertuples():
        first, *_, last = (
            with_error(100 * pair["p"], 100 * pair["error"]) for pair in json.loads(fit.crossings)
        )
        rows.append([f"`{fit.decoder}`", threshold(fit), first, last, f"{fit.failures:,}"])
    pairs = (f"crossing of the two {end} sizes" for end in ("smallest", "largest"))
    return markdown(["decoder", "threshold (%)", *pairs, heading], rows)


def full_decoders():
    fits, heading = with_failures(False, 0.022)
    rows = [
        [f"`{fit.decoder}`", threshold(fit), f"{fit.failures:,}", f"{fit.x_failures:,}"]
        for fit in fits.itertuples()
    ]
    return markdown(["decoder", "crossing (%)", heading, "of which in X"], rows)


def delays():
    columns = {}
    for fit in shipped("delay", "thresholds").itertuples():
        name = DecoderName.parse(fit.decoder)
        heading = f"`{name.x}+{name.z}`" if name.z else f"`{name.x}`"
        columns.setdefault(heading, {})[name.delay] = threshold(fit)
    table = pd.DataFrame(columns).sort_index().fillna("")
    return markdown(["k", *(f"crossing of {name} (%)" for name in table)], table.itertuples())


TABLES = [paper_thresholds, paper_verdicts, best_decoders, x_decoders, full_decoders, delays]


def filled(text):
    """`text` with every table made afresh."""
    tables = {table.__name__: table for table in TABLES}
    return BLOCK.sub(lambda block: f"{block[1]}{tables[block[2]]()}{block[3]}", text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
