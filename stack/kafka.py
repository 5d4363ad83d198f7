"""Apache Kafka as one KRaft node, with a plain listener and two that require TLS."""

import base64
import os
import re
import secrets
import shutil
import signal
import subprocess
import uuid
from pathlib import Path

import trustme
from cryptography.hazmat.primitives import serialization as pem

from stack.servers import HOST, Server, free_ports, run

POM = Path(__file__).with_name("pom.xml")
CLASSPATH = POM.parent.parent / "build" / "kafka.classpath"
LOGIN = "org.apache.kafka.common.security"


def is_available() -> bool:
    if not (shutil.which("java") and shutil.which("mvn")):
        return False
    version = re.search(r'version "(\d+)', subprocess.run(["java", "-version"], capture_output=True, text=True).stderr)
    return version is not None and int(version[1]) >= 17


def prepare(folder: Path) -> tuple[Server, dict[str, dict[str, str]]]:
    """Returns the server, and the client settings for each of its secure listeners."""
    plain, sasl, mutual, controller = free_ports(4)
    password = secrets.token_hex(16)
    _write_certificates(folder)
    listeners = f"PLAINTEXT://{HOST}:{plain},SASL_SSL://{HOST}:{sasl},SSL://{HOST}:{mutual}"
    properties = {
        "process.roles": "broker,controller",
        "node.id": 1,
        "controller.quorum.voters": f"1@{HOST}:{controller}",
        "controller.listener.names": "CONTROLLER",
        "listeners": f"{listeners},CONTROLLER://{HOST}:{controller}",
        "advertised.listeners": listeners,
        "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL,CONTROLLER:PLAINTEXT",
        "log.dirs": folder / "log",
        "offsets.topic.replication.factor": 1,
        "offsets.topic.num.partitions": 1,
        "transaction.state.log.replication.factor": 1,
        "transaction.state.log.min.isr": 1,
        "transaction.state.log.num.partitions": 1,
        "group.initial.rebalance.delay.ms": 0,
        "auto.create.topics.enable": "false",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": folder / "broker.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": folder / "ca.pem",
        "listener.name.ssl.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512",
        "listener.name.sasl_ssl.plain.sasl.jaas.config": (
            f'{LOGIN}.plain.PlainLoginModule required user_reparto="{password}";'
        ),
        "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": f"{LOGIN}.scram.ScramLoginModule required;",
    }
    config = folder / "server.properties"
    config.write_text("".join(f"{name}={value}\n" for name, value in properties.items()))
    java = ["java", "-Xmx1g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", _classpath()]
    cluster_id = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
    account = f"SCRAM-SHA-512=[name=reparto,password={password}]"
    run([*java, "kafka.tools.StorageTool", "format", f"--cluster-id={cluster_id}", "-c", str(config), "-S", account])
    version = re.findall(r"kafka_2\.13-([\d.]+)\.jar", java[-1])[0]
    command = [*java, "kafka.Kafka", str(config)]
    tls = {"REPARTO_BROKER_TLS": "true", "REPARTO_BROKER_CA_FILE": str(folder / "ca.pem")}
    login = {"REPARTO_BROKER_USERNAME": "reparto", "REPARTO_BROKER_PASSWORD": password}
    certificate = {"REPARTO_BROKER_CERT_FILE": str(folder / "client.pem")}
    return Server(f"Apache Kafka {version}", command, str(folder), plain, "Kafka Server started", signal.SIGTERM), {
        "sasl": {"REPARTO_BROKER": f"kafka://{HOST}:{sasl}"} | tls | login,
        "mtls": {"REPARTO_BROKER": f"kafka://{HOST}:{mutual}"} | tls | certificate,
    }


def _classpath() -> str:
    fresh = CLASSPATH.exists() and CLASSPATH.stat().st_mtime > POM.stat().st_mtime
    if not (fresh and all(os.access(jar, os.R_OK) for jar in CLASSPATH.read_text().split(os.pathsep))):
        print("Resolving Apache Kafka with Maven.", flush=True)
        CLASSPATH.parent.mkdir(exist_ok=True)
        CLASSPATH.unlink(missing_ok=True)
        run(["mvn", "-B", "-q", "-f", str(POM), "dependency:build-classpath", f"-Dmdep.outputFile={CLASSPATH}"])
    return CLASSPATH.read_text()


def _write_certificates(folder: Path) -> None:
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    for name in ("broker", "client"):
        leaf = authority.issue_cert(HOST)
        key = pem.load_pem_private_key(leaf.private_key_pem.bytes(), None)
        pkcs8 = key.private_bytes(
            pem.Encoding.PEM, pem.PrivateFormat.PKCS8, pem.NoEncryption()
        )  # the format Java reads
        (folder / f"{name}.pem").write_bytes(pkcs8 + leaf.cert_chain_pems[0].bytes())
