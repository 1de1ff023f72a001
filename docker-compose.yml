# Settings and secrets come from the environment; see deploy/env.example and docs/operations.md.
name: clearband

x-clearband: &clearband
  image: clearband
  pull_policy: never
  restart: unless-stopped
  init: true
  environment:
    CLEARBAND_PRODUCTION: "1"
    CLEARBAND_LOG_FORMAT: json
    CLEARBAND_URL: ${CLEARBAND_URL:?Set CLEARBAND_URL}
    CLEARBAND_SECRET_KEY: ${CLEARBAND_SECRET_KEY:?Set CLEARBAND_SECRET_KEY}
    CLEARBAND_METRICS_TOKEN: ${CLEARBAND_METRICS_TOKEN:-}
    CLEARBAND_MAIL_FROM: ${CLEARBAND_MAIL_FROM:?Set CLEARBAND_MAIL_FROM}
    EMAIL_URL: ${EMAIL_URL:?Set EMAIL_URL}
    DATABASE_URL: postgresql://clearband:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}@postgres/clearband
    REDIS_URL: redis://redis:6379/0
  env_file:
    - {path: .env, required: false}
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-health: &health
  interval: 60s
  timeout: 20s
  start_period: 60s

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    command: [postgres, -c, max_connections=200, -c, jit=off]
    environment:
      POSTGRES_USER: clearband
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, clearband]
      interval: 5s

  # It holds only wake-ups, so it needs no volume.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

  migrate:
    <<: *clearband
    # The others wait for this one, and use its image. Several builds of one tag would collide.
    build: {context: ., dockerfile: deploy/Dockerfile}
    pull_policy: build
    restart: "no"
    command: [clearband, migrate]
    volumes: ["backups:/var/lib/clearband"]
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *clearband
    command: [clearband, service, web, --bind, "0.0.0.0:8000"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]

  relay:
    <<: *clearband
    command: [clearband, service, relay]
    healthcheck: {<<: *health, test: [CMD, clearband, health, relay]}

  checker:
    <<: *clearband
    command: [clearband, service, checker]
    deploy: {replicas: "${CLEARBAND_CHECKER_REPLICAS:-2}"}
    healthcheck: {<<: *health, test: [CMD, clearband, health, checker]}

  bulk-checker:
    <<: *clearband
    command: [clearband, service, bulk-checker]
    deploy: {replicas: "${CLEARBAND_BULK_REPLICAS:-1}"}
    cpu_shares: 64
    healthcheck: {<<: *health, test: [CMD, clearband, health, bulk-checker]}

  notifier:
    <<: *clearband
    command: [clearband, service, notifier]
    cpu_shares: 256
    healthcheck: {<<: *health, test: [CMD, clearband, health, notifier]}

  scheduler:
    <<: *clearband
    command: [clearband, service, scheduler]
    healthcheck: {<<: *health, test: [CMD, clearband, health, scheduler]}

volumes:
  database:
  backups:
