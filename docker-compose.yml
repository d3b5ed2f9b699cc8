# adpace on Postgres, at http://127.0.0.1:8000.
#   With no .env:  the demo, with the key `demo`.
#   With a .env:   real use. .env.example says what goes in it.
# Each `file` is compose/demo/services.yml, unless its variable is set: then ${NAME+…} turns the path
# to compose/real/services.yml, which insists on both variables. Compose 1 has no `+`. Inside the
# default of the unset COMPOSE_1 it reads that as plain text, and so always takes the real one.
services:
  postgres:
    extends:
      file: compose/demo/_${COMPOSE_1-${POSTGRES_PASSWORD+/../../real/_}}/../services.yml
      service: postgres
    image: postgres:16
    healthcheck:
      # Over TCP, since the first start runs a temporary server on the socket alone.
      test: [CMD-SHELL, pg_isready -h 127.0.0.1 -U $$POSTGRES_USER]
      interval: 2s
      retries: 30

  adpace:
    extends:
      file: compose/demo/_${COMPOSE_1-${ADPACE_API_KEY+/../../real/_}}/../services.yml
      service: adpace
    build:
      context: .
      args:
        EXTRAS: ${EXTRAS:-}
    ports:
      # This machine only. A proxy in front adds TLS.
      - 127.0.0.1:8000:8000
    depends_on:
      postgres:
        condition: service_healthy
    stop_grace_period: 20s

volumes:
  postgres:
  demo:
