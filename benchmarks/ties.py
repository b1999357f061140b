"""How tie-breaking and the merge move the X failure rate and the flux, on paired noise."""

import numpy as np

from tqdlib import Cell
from tqdlib.sampling.memory.algorithm1 import TorusSampler


def outcomes(shots: int, **options: object) -> tuple[np.ndarray, np.ndarray]:
    """Whether each shot fails, and how many edges of flux it leaves."""
    sampler = TorusSampler(Cell(**options))
    noise = sampler.noise(seed=1, index=0)
    steps = (sampler.decode_x(noise.x_errors(size, 1)) for size in sampler.batch_sizes(shots))
    batches = [(step.failed[:, 0], step.flux.sum(axis=(1, 2, 3, 4, 5))) for step in steps]
    failed, flux = (np.concatenate(column) for column in zip(*batches, strict=True))
    return failed.astype(int), flux


def ratio(top: np.ndarray, bottom: np.ndarray) -> str:
    value = top.mean() / bottom.mean()
    error = np.std(top - value * bottom) / np.sqrt(top.size) / bottom.mean()
    return f"{top.mean():.4g} / {bottom.mean():.4g} = {value:.3f} ± {error:.3f}"


if __name__ == "__main__":
    print("Failure of jit, native / pymatching")
    for protocol, L, p, shots in [
        ("published", 3, 0.01, 200_000),
        ("published", 4, 0.01, 200_000),
        ("published", 5, 0.009, 200_000),
        ("published", 7, 0.009, 200_000),
        ("stated", 8, 0.015, 30_000),
        ("stated", 9, 0.02, 20_000),
        ("published", 13, 0.025, 3000),
    ]:
        point = {"L": L, "p_x": p, "decoder": "jit", "protocol": protocol}
        native, reference = (
            outcomes(shots, **point, engine=e)[0] for e in ("native", "pymatching")
        )
        print(f"  {protocol}, L = {L}, p = {p}: {ratio(native, reference)}", flush=True)
    for engine, shots in [("native", 40_000), ("pymatching", 4000)]:
        print(f"jit-follow on {engine}, stated, L = 13")
        for quantity, other, p in [("failure", "global", 0.025), ("flux", "jit", 0.02)]:
            follow, rival = (
                outcomes(shots, L=13, p_x=p, decoder=decoder, engine=engine)[quantity == "flux"]
                for decoder in ("jit-follow", other)
            )
            print(f"  {quantity} over {other}'s at p = {p}: {ratio(follow, rival)}", flush=True)
