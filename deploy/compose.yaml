# Reparto on one machine, with its own Kafka and PostgreSQL. docs/operations.md gives the first steps.
name: reparto

x-reparto: &reparto
  image: reparto:0.1.0
  build: {context: .., dockerfile: deploy/Dockerfile}
  restart: unless-stopped
  stop_grace_period: 60s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    kafka: {condition: service_healthy}
    postgres: {condition: service_healthy}
  environment:
    REPARTO_BROKER: kafka://kafka:9092
    REPARTO_DATABASE_URL: postgresql://reparto@postgres/reparto
    REPARTO_PUBLIC_URL: ${REPARTO_PUBLIC_URL:-}
    REPARTO_CONSOLE_URL: ${REPARTO_CONSOLE_URL:-}
    PGPASSWORD: ${POSTGRES_PASSWORD:?put POSTGRES_PASSWORD in deploy/.env}

services:
  gateway:
    <<: *reparto
    command: [serve, --host, 0.0.0.0]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      start_period: 30s

  worker:
    <<: *reparto
    command: [worker, --host, 0.0.0.0, --port, "8000"]

  planner:
    <<: *reparto
    command: [planner]

  kafka:
    image: apache/kafka:4.4.0
    restart: unless-stopped
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:9092"]
      interval: 15s
      start_period: 60s

  postgres:
    image: postgres:16
    restart: unless-stopped
    volumes: ["postgres:/var/lib/postgresql/data"]
    environment:
      POSTGRES_USER: reparto
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put POSTGRES_PASSWORD in deploy/.env}
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, reparto]
      interval: 5s
      start_period: 30s

  osrm:
    profiles: [roads]
    image: ghcr.io/project-osrm/osrm-backend:v6.0.0
    restart: unless-stopped
    ports: ["127.0.0.1:5000:5000"]
    volumes:
      - {type: bind, source: "${OSRM_PBF:-./map.osm.pbf}", target: /map.osm.pbf, read_only: true, bind: {create_host_path: false}}
      - osrm:/data
    entrypoint: [sh, -ec]
    command:
      - |
        cd /data
        if ! cmp -s /map.osm.pbf built-from; then
          rm -f built-from map.*
          cp /map.osm.pbf .
          osrm-extract --profile /opt/car.lua map.osm.pbf
          osrm-contract map.osrm
          mv map.osm.pbf built-from
        fi
        exec osrm-routed --max-table-size 1000 map.osrm

  prometheus:
    profiles: [monitoring]
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

  grafana:
    profiles: [monitoring]
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/datasources.yaml:/etc/grafana/provisioning/datasources/reparto.yaml:ro
      - ./grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/reparto.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/reparto.json:ro
      - grafana:/var/lib/grafana

volumes:
  grafana:
  kafka:
  osrm:
  postgres:
  prometheus:
