"""The baseline: a stock Faust agent that decodes COUNT pings, does nothing with them, and prints its rate."""

import asyncio
import sys
import tempfile
import time
from collections.abc import AsyncIterator
from pathlib import Path

from reparto.platform.kafka.agents import faust_app
from reparto.platform.kafka.broker import Broker
from reparto.platform.settings import Settings
from reparto_schemas import topics
from reparto_schemas.pings import Ping


async def main(count: int, folder: Path) -> None:
    broker = Broker(Settings())
    app = faust_app(broker, "bare", folder)

    async def decode(stream: AsyncIterator[bytes]) -> None:
        seen = 0
        async for value in stream:
            Ping.model_validate_json(value)
            seen += 1
            if seen == 1:
                started = time.monotonic()
            elif seen == count:
                print("Working at", count / (time.monotonic() - started), flush=True)
                done.set()

    app.agent(app.topic(broker.name(topics.PINGS)))(decode)
    done = asyncio.Event()
    await app.start()
    await done.wait()
    await app.stop()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        asyncio.run(main(int(sys.argv[1]), Path(scratch)))
