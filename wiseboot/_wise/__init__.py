"""The WiSE mathematics, on float64 arrays with time on the last axis.

Long sums here use ``einsum`` or ``sum``, never ``dot``: BLAS splits a long dot product among
its threads, which would make the last digits depend on how many there are.
"""
