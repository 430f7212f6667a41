"""Settings for the processes that are sbb's own: the command and its workers.

The thread counts must be set before NumPy is loaded, so this module imports nothing.
"""

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# The graph is millions of tuples without a cycle; by default, collecting would double its cost.
COLLECTION_THRESHOLDS = 200_000, 200, 20
