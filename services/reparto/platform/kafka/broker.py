"""How to reach Kafka, and the topics that must be there."""

import ssl
from typing import Any

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import TopicAlreadyExistsError, for_code

from reparto.model.errors import InputError, RepartoError
from reparto.model.messages import Template
from reparto.platform.settings import Settings
from reparto_schemas import topics

LARGEST_BYTES = 32 << 20  # a plan, or a rejected message with its bytes, can pass Kafka's usual 1 MiB
REQUEST_TIMEOUT_MS = 10_000
MOST_REPLICAS = 3

_INCOMING = {"message.timestamp.type": "LogAppendTime"}  # timestamps tell a recreated topic from a replay
_LARGE = {"max.message.bytes": str(LARGEST_BYTES)}
TOPIC_CONFIGS = {
    topics.ORDERS: _INCOMING,
    topics.PINGS: _INCOMING,
    topics.PLANS: _LARGE | {"cleanup.policy": "compact"},
    topics.ROUTES: _LARGE,
    topics.ALERTS: {},
    topics.DELIVERIES: {},
    topics.REJECTED: _LARGE,
}
NO_BROKER = Template(
    "kafka.no_broker", "REPARTO_BROKER: not set; give kafka://HOST:PORT, or run `reparto serve` without a broker"
)
INCOMPLETE_LOGIN = Template(
    "kafka.incomplete_login", "REPARTO_BROKER_USERNAME and REPARTO_BROKER_PASSWORD: set both, or neither"
)
TOPIC_TAKEN = Template(
    "kafka.topic_taken", "REPARTO_TRACCAR_TOPIC: that topic is one of Reparto's; give Traccar one of its own"
)
CANNOT_CREATE = Template("kafka.cannot_create_topic", "cannot create the topic {topic}: {cause}")
BAD_CA = Template("kafka.bad_ca", "REPARTO_BROKER_CA_FILE: cannot read {file} as PEM: {cause}")
BAD_CERTIFICATE = Template(
    "kafka.bad_certificate",
    "REPARTO_BROKER_CERT_FILE and REPARTO_BROKER_KEY_FILE: not a PEM certificate and its plain key: {cause}",
)


class Broker:
    def __init__(self, settings: Settings) -> None:
        if not settings.broker:
            raise InputError(NO_BROKER())
        if bool(settings.broker_username) != bool(settings.broker_password):
            raise InputError(INCOMPLETE_LOGIN())
        self.settings = settings
        self.servers = settings.broker.replace("kafka://", "").replace(";", ",").split(",")
        self.tls = _tls_context(settings)
        self._configs = {self.name(topic): config for topic, config in TOPIC_CONFIGS.items()}
        if settings.traccar_topic in self._configs:
            raise InputError(TOPIC_TAKEN())
        if settings.traccar_topic:
            self._configs[settings.traccar_topic] = _INCOMING

    def name(self, topic_or_group: str) -> str:
        return self.settings.topic_prefix + topic_or_group

    def client_options(self) -> dict[str, Any]:
        """Returns the connection options for any of aiokafka's clients."""
        settings = self.settings
        options = {"bootstrap_servers": self.servers, "client_id": "reparto", "ssl_context": self.tls}
        if not settings.broker_password:
            return options | {"security_protocol": "SSL" if self.tls else "PLAINTEXT"}
        return options | {
            "security_protocol": "SASL_SSL" if self.tls else "SASL_PLAINTEXT",
            "sasl_mechanism": settings.broker_mechanism,
            "sasl_plain_username": settings.broker_username,
            "sasl_plain_password": settings.broker_password.get_secret_value(),
        }

    async def create_missing_topics(self) -> None:
        """Existing topics are left unchanged, so an account needs the right to create topics only if one is missing."""
        admin = AIOKafkaAdminClient(**self.client_options(), request_timeout_ms=REQUEST_TIMEOUT_MS)
        try:
            await admin.start()
            existing = set(await admin.list_topics())
            if missing := [name for name in self._configs if name not in existing]:
                replicas = min(MOST_REPLICAS, len((await admin.describe_cluster())["brokers"]))
                reply = await admin.create_topics([self._describe(name, replicas) for name in missing])
                for name, code, *causes in reply.topic_errors:
                    if code not in (0, TopicAlreadyExistsError.errno):
                        cause = " ".join([for_code(code).__name__, *filter(None, causes)])
                        raise RepartoError(CANNOT_CREATE(topic=name, cause=cause))
        finally:
            await admin.close()

    def _describe(self, name: str, replicas: int) -> Any:
        partitions = 1 if name in map(self.name, (topics.PLANS, topics.REJECTED)) else self.settings.partitions
        copies = {"min.insync.replicas": str(replicas // 2 + 1)}
        return NewTopic(name, partitions, replicas, topic_configs=self._configs[name] | copies)


def _tls_context(settings: Settings) -> ssl.SSLContext | None:
    if not (settings.broker_tls or settings.broker_ca_file or settings.broker_cert_file):
        return None
    try:
        context = ssl.create_default_context(cafile=settings.broker_ca_file)
    except OSError as error:
        raise InputError(BAD_CA(file=settings.broker_ca_file, cause=error)) from None
    try:
        if settings.broker_cert_file:
            context.load_cert_chain(settings.broker_cert_file, settings.broker_key_file, password="")
    except OSError as error:
        raise InputError(BAD_CERTIFICATE(cause=error)) from None
    return context
