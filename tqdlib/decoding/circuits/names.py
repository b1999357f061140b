"""The decoders that circuits have. Importing this is cheap."""

from tqdlib.errors import InputError, suggest

X_DECODERS = ("global", "jit", "jit-follow")
Z_DECODERS = ("naive", "soft")
MAX_DELAY = 100


def check_decoder(x: str, z: str | None, delay: int = 0) -> None:
    for name, known in ((x, X_DECODERS), (z, Z_DECODERS)):
        if name is not None and name not in known:
            raise InputError(
                f"Circuits have no decoder {name!r}.{suggest(name, known)} Use <x>+<z>, with x in "
                f"{', '.join(X_DECODERS)} and z in {', '.join(Z_DECODERS)}."
            )
    if delay and x == "global":
        raise InputError("Only jit and jit-follow take a delay, not 'global'.")
    if abs(delay) > MAX_DELAY:
        raise InputError(f"A delay can be at most {MAX_DELAY} rounds, got {abs(delay)}.")
