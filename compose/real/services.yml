# What docker-compose.yml adds for real use. There is no default key or password.
services:
  postgres:
    environment:
      POSTGRES_USER: adpace
      # Read only for an empty volume. One that exists keeps its password: see docs/upgrade.md.
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env. A volume of 0.1.0 needs its old one, adpace by default. For a new volume use openssl rand -hex 32}
    volumes:
      - postgres:/var/lib/postgresql/data
    restart: unless-stopped

  adpace:
    env_file: ../../.env
    environment:
      ADPACE_API_KEY: ${ADPACE_API_KEY:?set it in .env, for example from openssl rand -hex 32}
      ADPACE_DATABASE_URL: postgresql://adpace@postgres/adpace
      # Apart from the URL, in which some characters would need escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD}
    restart: unless-stopped
