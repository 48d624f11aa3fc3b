"""The peer: cbfpy with its elastiqp solver, in the fastest configuration that we have found.

It runs in float64 on one CPU thread, with the flags that cbfpy and frax recommend. JAX's
asynchronous dispatch is off, because a controller waits for each answer. The dynamics, the
barriers and the solver are compiled into one function of one array, since each further argument
costs JAX a transfer.
"""

import os

# JAX reads these when it is first imported.
os.environ.update(
    JAX_ENABLE_X64="1",
    JAX_PLATFORMS="cpu",
    OPENBLAS_NUM_THREADS="1",
    XLA_FLAGS="--xla_cpu_multi_thread_eigen=false "
    "--xla_cpu_scheduler_type=CPU_SCHEDULER_TYPE_MEMORY_OPTIMIZED",
)

import jax

jax.config.update("jax_cpu_enable_async_dispatch", False)
