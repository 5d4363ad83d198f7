"""A worker: the Faust agents of its roles, the outbox's relay, and a port for probes and metrics."""

import asyncio
import gc
import logging
import os
import signal
import tempfile
import threading
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from reparto.app.bootstrap import Services
from reparto.app.probes import create_probes
from reparto.app.roles import Role
from reparto.model.errors import RepartoError
from reparto.model.messages import Template
from reparto.platform.http.exposure import Exposure
from reparto.platform.http.gateway import Gateway
from reparto.platform.http.listener import default_or_free_port, listening
from reparto.platform.jobs import Job, running
from reparto.platform.kafka.agents import Agent
from reparto.platform.kafka.broker import Broker
from reparto.platform.kafka.producer import Producer
from reparto.platform.kafka.relay import Relay
from reparto.platform.settings import Settings

DEFAULT_PORT = 8001
DRAIN_S = 25  # Kubernetes waits 30 s
WORKER_FAILED = Template("worker.failed", "the worker cannot go on: {cause}")


def work(settings: Settings, roles: Collection[Role], announce: Callable[[str], None]) -> None:
    """Run until SIGTERM or SIGINT. `announce` is given the URL of the probes, once every agent has joined its group."""
    broker = Broker(settings)
    agents: list[Agent] = []
    with ExitStack() as stack:
        services = Services(settings.database(), has_broker=True, console_url=settings.console_url)
        stack.callback(services.close)
        exposure = Exposure.of(settings)
        exposure.require_token(services.tokens)
        producer = stack.enter_context(closing(Producer(broker, services.metrics)))
        producer.connect()
        relay = Relay(services.database, producer)

        gateway = Gateway(services, services, exposure, lambda: False)
        joined = asyncio.Event()
        probes = create_probes(gateway, joined.is_set)
        port = (
            default_or_free_port(settings.host, DEFAULT_PORT) if settings.worker_port is None else settings.worker_port
        )
        url = stack.enter_context(listening(probes, settings.host, port))
        stack.callback(_empty_outbox, relay)
        stack.enter_context(running([Job("relay", relay.step, 0)]))
        stack.enter_context(services.background_jobs(roles, settings))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="reparto-worker-")))

        async def run() -> None:
            for name, subscription in services.subscriptions(roles, broker).items():
                agents.append(
                    Agent(broker, services.database, services.metrics, name, subscription, folder, relay.wake)
                )
            await _supervise(agents, joined, lambda: announce(url))

        gc.freeze()  # a batch makes many objects, and each full collection would walk all the libraries' too
        gc.set_threshold(50_000)
        asyncio.run(run())


async def _supervise(agents: Sequence[Agent], joined: asyncio.Event, announce: Callable[[], None]) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    starts = [asyncio.create_task(agent.app.start()) for agent in agents]
    try:
        while not stop.is_set():
            for agent, start in zip(agents, starts, strict=True):
                if failure := agent.failure or agent.app.crash_reason or (start.done() and start.exception()):
                    raise RepartoError(WORKER_FAILED(cause=failure))
            if not joined.is_set() and all(agent.ready for agent in agents):
                joined.set()
                announce()
            await asyncio.sleep(0.1)
    finally:
        joined.clear()
        deadline = threading.Timer(DRAIN_S, _exit_undrained)
        deadline.daemon = True
        deadline.start()
        await asyncio.gather(*(agent.app.stop() for agent in agents))


def _exit_undrained() -> None:
    """Threads that wait for a broker or a database cannot be ended in any gentler way."""
    logging.getLogger(__name__).error("Not drained in %d s; what is uncommitted is left to the next worker", DRAIN_S)
    os._exit(1)


def _empty_outbox(relay: Relay) -> None:
    """What cannot be sent now waits for the next worker."""
    with suppress(Exception):
        for _ in range(10):
            if not relay.send_some():
                return
