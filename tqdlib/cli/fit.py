"""Fit a threshold to each family of curves in a table: our stats, any code's sinter CSV, or
columns L, p and p_log (or shots and failures).
"""

import argparse
import json
import textwrap
from pathlib import Path
from typing import Any

from tqdlib.cli.messages import note
from tqdlib.errors import InputError
from tqdlib.tables.columns import LABEL_COLUMNS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", type=Path, metavar="TABLE", help="a Parquet or CSV file")
    parser.add_argument("--shots", metavar="N", help="shots a point, if the table does not say")
    parser.add_argument("--json", action="store_true", help="print all columns; rates as fractions")
    sinter = parser.add_argument_group("metadata of a sinter CSV")
    sinter.add_argument("--size-key", metavar="KEY", help="default: L, d, distance or size")
    sinter.add_argument("--rate-key", metavar="KEY", help="default: p, noise or error_rate")
    sinter.add_argument(
        "--ignore-key",
        action="append",
        default=[],
        metavar="KEY",
        help="a key that does not tell experiments apart; may be repeated",
    )


def run(args: argparse.Namespace) -> int:
    from tqdlib.analysis.thresholds import fit_thresholds, threshold_records
    from tqdlib.tables.read import read_stats
    from tqdlib.values import shot_count

    stats = read_stats(
        args.table,
        shots=None if args.shots is None else shot_count("--shots", args.shots),
        size_key=args.size_key,
        rate_key=args.rate_key,
        ignore_keys=args.ignore_key,
    )
    for text in stats.attrs.get("notes", []):
        note(text)
    fits = threshold_records(fit_thresholds(stats))
    if not fits:
        raise InputError(f"No row of {args.table} has any shots. Sample some points first.")
    if args.json:
        print(json.dumps(fits, indent=2, allow_nan=False))
    else:
        print("\n\n".join(_describe(fit) for fit in fits))
    return 0


def _describe(fit: dict[str, Any]) -> str:
    from tqdlib.analysis.rounding import with_error

    def percent(value: float, error: float | None) -> str:
        if error is None:
            return f"{100 * value:.4g} % (no error bar)"
        return f"{with_error(100 * value, 100 * error, sign='+/-')} %"

    shown = [name for name in LABEL_COLUMNS if name != "decoder" and "version" not in name]
    title = [fit["decoder"], *(f"{name} {fit[name]}" for name in shown if fit.get(name))]
    title += [f"{name} = {100 * fit[name]:g} %" for name in ("p_x", "p_z") if fit[name] is not None]
    if fit.get("model_version"):
        title.append(f"model {fit['model_version']}")
    if fit.get("decoder_version"):
        title.append(f"version {fit['decoder_version']}")
    lines = {"status": fit["status"] + (f". {fit['note']}" if fit["note"] else "")}
    if fit["threshold"] is not None:
        quality = "" if fit["dof"] < 1 else f", chi2/dof {fit['chi2_per_dof']:.2f}"
        crossings = (
            f"L={pair['sizes'][0]},{pair['sizes'][1]}: "
            + ("none" if pair["p"] is None else percent(pair["p"], pair["error"]))
            for pair in fit["crossings"]
        )
        lines |= {
            "threshold": f"{fit['axis']} = {percent(fit['threshold'], fit['threshold_error'])} "
            f"(statistical {100 * fit['statistical_error']:.2g}, "
            f"systematic {100 * fit['systematic_error']:.2g})",
            "nu": with_error(fit["nu"], fit["nu_error"], sign="+/-"),
            "window": f"{100 * fit['window_low']:g} to {100 * fit['window_high']:g} %, "
            f"{fit['dof']} dof{quality}",
            "crossings": "\n".join(crossings),
            "fssa": fit["fssa_status"]
            if fit["fssa_threshold"] is None
            else percent(fit["fssa_threshold"], fit["fssa_threshold_error"]),
        }
    lines["status"] = textwrap.fill(lines["status"], 66)
    heading = ", ".join(part for part in title if part) or "all curves"
    body = (f"  {name:<10} " + text.replace("\n", "\n" + " " * 13) for name, text in lines.items())
    return "\n".join([heading if heading.isprintable() else repr(heading), *body])
