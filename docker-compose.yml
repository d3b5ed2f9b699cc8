# The demo on Postgres, at http://127.0.0.1:8000 with the key `demo`.
# For real use, set ADPACE_API_KEY and POSTGRES_PASSWORD, and remove `command`.
services:
  postgres:
    image: postgres:16
    environment:
      POSTGRES_USER: adpace
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-adpace}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the first start runs a temporary server on the socket alone.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, adpace]
      interval: 2s
      retries: 30
    restart: unless-stopped

  adpace:
    build: .
    command: [adpace, serve, --host, 0.0.0.0, --demo]
    environment:
      ADPACE_DATABASE_URL: postgresql://adpace:${POSTGRES_PASSWORD:-adpace}@postgres/adpace
      ADPACE_API_KEY: ${ADPACE_API_KEY:-demo}
      ADPACE_READ_KEY: ${ADPACE_READ_KEY:-}
    ports:
      - 127.0.0.1:8000:8000
    depends_on:
      postgres:
        condition: service_healthy
    stop_grace_period: 20s
    restart: unless-stopped

volumes:
  postgres:
