"""Prints each alert from Kafka. Run it as `python security_desk.py HOST:PORT [TOPIC]`; it needs only aiokafka."""

import asyncio
import json
import sys

from aiokafka import AIOKafkaConsumer


async def print_alerts(broker: str, topic: str = "reparto.alerts.v1") -> None:
    seen = set()  # an alert may come more than once; a real desk would keep these ids in its database
    async with AIOKafkaConsumer(
        topic,
        bootstrap_servers=broker,
        group_id="security-desk",
        auto_offset_reset="earliest",
        enable_auto_commit=False,
    ) as consumer:
        async for message in consumer:
            alert = json.loads(message.value)
            if alert["alert_id"] not in seen:
                seen.add(alert["alert_id"])
                print("{time} {kind}: truck {truck_id} at {lat:.5f}, {lon:.5f}. {detail}".format(**alert), flush=True)
            await consumer.commit()  # after printing, so that a crash repeats an alert and never loses one


if __name__ == "__main__":
    asyncio.run(print_alerts(*sys.argv[1:]))
