"""Just-in-time decoding. `algorithm` is the decoder; `torus` and `general` choose its parts."""

from tqdlib.decoding.jit.torus import JitDecoder

__all__ = ["JitDecoder"]
