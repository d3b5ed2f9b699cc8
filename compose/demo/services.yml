# What docker-compose.yml adds for the demo. Its volume, user and database are its own, so even a
# demo that still runs while Postgres changes to the real volume cannot write there.
services:
  postgres:
    environment:
      POSTGRES_USER: demo
      POSTGRES_PASSWORD: demo
    volumes:
      - demo:/var/lib/postgresql/data

  adpace:
    command: [adpace, serve, --host, 0.0.0.0, --demo]
    environment:
      ADPACE_API_KEY: demo
      ADPACE_DATABASE_URL: postgresql://demo:demo@postgres/demo
