"""A Dask scheduler, or with its address a worker, on loopback only. Prints its address once it is up."""

import asyncio
import sys

from distributed import Scheduler, Worker

LOOPBACK = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}


async def serve(scheduler=None):
    node = Worker(scheduler, nthreads=1, memory_limit=0, **LOOPBACK) if scheduler else Scheduler(**LOOPBACK)
    async with node:
        print(node.address, flush=True)
        await asyncio.to_thread(sys.stdin.read)  # ends with the test, however that ends


if __name__ == "__main__":
    asyncio.run(serve(*sys.argv[1:]))
