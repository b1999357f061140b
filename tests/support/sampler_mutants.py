"""Samplers that lack a part of the physics, to show that the tests against oracles notice."""

import circuit_probes

from tqdlib.circuits.gauss_sum import QuadraticForms


class _WithoutAnyLinking(circuit_probes._WithoutLinking):
    """Also lacks the Z errors that X errors leave at a gate whatever the qubits' values."""

    def twist(self, step, value, x, z, forms):
        super().twist(step, value, x, z, forms)
        super().twist(step, [0] * len(value), x, z, QuadraticForms(self.compiled))


def sample_without(circuit, part, shots, seed):
    """`part` is "twist", "linking", or "signs": the linking charge that the Gauss sum adds."""
    if part != "linking":
        return circuit_probes.sample_without(circuit, part.replace("signs", "linking"), shots, seed)
    sampler = circuit.compile_detector_sampler(seed=seed)
    sampler._kernel = _WithoutAnyLinking(circuit.compiled)
    return sampler.sample(shots, append_observables=True)
