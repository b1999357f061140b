"""Drawing s with the probability |sum over w of i^Q(w) (-1)^(s.w)|^2, for a quadratic form Q.

Q(w) = sum of (odd_i + 2 sign_i) w_i + 2 sum over the edges of w_i w_j, modulo 4. A variable with
an odd coefficient, or a pair joined by an edge, can be summed out whatever its outcomes are, so
these are fair coins. A variable that ends up isolated and even has the outcome sign_i. Those are
the constraints, linking charge included. native/gauss_sum.hpp takes the same steps.
"""

from collections import defaultdict

from tqdlib.circuits.compiled import Compiled
from tqdlib.circuits.kernel import BLOCK


class QuadraticForms:
    """The forms of a block's shots. Each integer holds one bit for each shot."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled = compiled
        size = len(compiled.program.charge)
        self.odd, self.sign = [0] * size, [0] * size
        self._pairs: defaultdict[int, int] = defaultdict(int)

    def add(self, site: int, shots: int) -> None:
        """Add the terms of an X error at a gate's input."""
        for pair in self._compiled.site_pairs.at(site):
            self._pairs[pair] ^= shots
        for variable in self._compiled.site_turns.at(site):
            self._turn(variable, shots)

    def products(self) -> list[tuple[int, int, int]]:
        """Each i <= j, with the shots in which Q holds 2 w_i w_j."""
        ends = self._compiled.pairs[list(self._pairs)].tolist()
        return [(i, j, shots) for (i, j), shots in zip(ends, self._pairs.values(), strict=True)]

    def sample(self, coins: list[int]) -> list[int]:
        graphs: list[dict[int, set[int]]] = [{} for _ in range(BLOCK)]
        loose = [(i, i, shots) for i, shots in enumerate(self.odd) if shots]
        for i, j, shots in self.products():
            if i == j:
                self.sign[i] ^= shots
            else:
                loose.append((i, j, shots))
        for i, j, shots in loose:
            while shots:
                graph = graphs[(shots & -shots).bit_length() - 1]
                graph.setdefault(i, set()).update({j} - {i})
                graph.setdefault(j, set()).update({i} - {j})
                shots &= shots - 1
        for lane, graph in enumerate(graphs):
            self._sum_out(graph, coins, 1 << lane)
        return self.sign

    def _turn(self, variable: int, shots: int) -> None:
        self.sign[variable] ^= self.odd[variable] & shots
        self.odd[variable] ^= shots

    def _sum_out(self, graph: dict[int, set[int]], coins: list[int], shot: int) -> None:
        def toss(variable: int) -> tuple[set[int], int]:
            """Fix an outcome. Returns the neighbours, and the sign with the outcome added."""
            sign = (self.sign[variable] ^ coins[variable]) & shot
            self.sign[variable] ^= sign
            return graph.pop(variable), sign

        # Low degrees go first, which keeps the graph sparse.
        most = 1
        while graph:
            for i in sorted(graph):
                while i in graph and len(graph[i]) <= most:
                    j = min(graph[i], key=lambda v: (len(graph[v]), v), default=i)
                    if (self.odd[i] | self.odd[j]) & shot:
                        # The sum over w_k is i^-(sign + N), where N is the neighbours' parity.
                        k = i if self.odd[i] & shot else j
                        around, sign = toss(k)
                        for v in around:
                            graph[v] ^= around ^ {v, k}
                            self._turn(v, shot)
                            self.sign[v] ^= sign ^ shot
                    elif j == i:
                        del graph[i]
                    else:
                        # The sum over w_i and w_j is (-1)^((sign_i + N_i) (sign_j + N_j)).
                        (around_i, sign_i), (around_j, sign_j) = toss(i), toss(j)
                        for v in around_i - {j}:
                            graph[v] ^= around_j
                            self.sign[v] ^= sign_j ^ shot * (v in around_j)
                        for v in around_j - {i}:
                            graph[v] ^= around_i
                            self.sign[v] ^= sign_i
            most *= 2
