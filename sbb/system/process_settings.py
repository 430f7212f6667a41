"""Settings for the processes that are sbb's own: the command and its workers.

The thread counts must be set before NumPy is loaded, so this module imports nothing.
"""

ONE_THREAD = {
    "BLIS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
# A large graph is millions of tuples without a cycle. With Python's default thresholds, garbage
# collection would double the time that it takes to build.
COLLECTION_THRESHOLDS = 200_000, 200, 20
