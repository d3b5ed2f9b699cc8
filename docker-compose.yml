# adpace on Postgres, at http://127.0.0.1:8000.
#   With no .env:  the demo, with the key `demo`.
#   With a .env:   real use. .env.example says what goes in it.
# ${NAME+not-} is `not-` if NAME is set. compose/not-demo.yml then insists on both variables.
services:
  postgres:
    extends:
      file: compose/${POSTGRES_PASSWORD+not-}demo.yml
      service: postgres
    image: postgres:16
    healthcheck:
      # Over TCP, since the first start runs a temporary server on the socket alone.
      test: [CMD-SHELL, pg_isready -h 127.0.0.1 -U $$POSTGRES_USER]
      interval: 2s
      retries: 30

  adpace:
    extends:
      file: compose/${ADPACE_API_KEY+not-}demo.yml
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
