# One machine: the site, three workers, PostgreSQL and Redis. docs/operations.md has the steps and the variables.
x-mustrun: &mustrun
  build: {context: ., dockerfile: Containerfile}
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    DATABASE_URL: postgresql://mustrun:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}@database:5432/mustrun
    REDIS_URL: redis://:${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}@queue:6379/0
    MUSTRUN_SECRET_KEY: ${MUSTRUN_SECRET_KEY:?Set MUSTRUN_SECRET_KEY in .env}
  volumes: ["home:/data"]
  depends_on:
    database: {condition: service_healthy}
    queue: {condition: service_started}

services:
  web:
    <<: *mustrun
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz', timeout=5)"]
      start_period: 2m

  worker:
    <<: *mustrun
    command: [worker, --queue=default, --no-beat]
    deploy: {replicas: 2}
    stop_grace_period: 1m

  documents:
    <<: *mustrun
    command: [worker, --queue=documents]
    stop_grace_period: 1m

  database:
    image: docker.io/library/postgres:15
    # A client that vanishes in the middle of a write must soon give up the write lock.
    command: [postgres, -c, tcp_keepalives_idle=60, -c, tcp_keepalives_interval=10]
    restart: unless-stopped
    environment:
      POSTGRES_USER: mustrun
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes: ["records:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=mustrun]
      interval: 5s
      retries: 24

  queue:
    image: docker.io/library/redis:7
    restart: unless-stopped
    # Jobs are rows in the database, so Redis keeps nothing that must be saved.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}"]

volumes:
  home:
  records:
